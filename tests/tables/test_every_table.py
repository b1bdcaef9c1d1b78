"""A case with every table and dated series is the same system, whichever program saved it."""

import csv
import io

import pandas as pd
import pytest
import yaml

from case_files import SETTINGS, TABLES, assert_same_system, write_rows, write_tables
from shuc.assets.kinds import LAYOUTS
from shuc.formats.case.reading import read_system

EVERY = TABLES | {
    "thermal": TABLES["thermal"].replace("provides_reserve", "provides_reserve,station")
    + """
Óleo Sul,2,10,60,30,30,2,2,,,,120.5,20,3,,no
Meio ciclo,2,20,30,,,1,1,5,30,0,100,25,4,,yes,Gás
full cycle,2,40,60,,,1,1,5,25,0,500,0,-6,,yes,Gás
Térmica lenta,1,1200,1300,,,1,4,5,10,0,50,0,-9,,no""",
    "cost_curves": """unit,power_mw,cost
Óleo Sul,10,900.5
Óleo Sul,35.5,3200
Óleo Sul,60,6100.25""",
    "outages": """name,first_hour,last_hour
Carvão,3,4
Itá/1,2,2""",
    "future_cost": """constant,Itá,NA
900000.5,-21.5,-13
660000,-1300,0""",
    "past_outflow": """plant,hours_before,outflow_m3s
Itá,1,1210.5
Itá,2,300""",
    "links": """name,from_bus,to_bus,min_mw,max_mw
Elo,1,3,-1500.5,2000
tie,2,3,0,30""",
    "renewables": """name,bus,cost
Eólica,2,1.5
sun,3,0""",
    "storage": """name,bus,charge_max_mw,discharge_max_mw,energy_max_mwh,energy_initial_mwh,\
charge_efficiency,discharge_efficiency
Bateria,2,50,55.5,1200,100,0.95,0.9
b2,3,5,5,20,10,1,0.925""",
    "available": """realization,hour,Eólica,sun
,1,1100.5,0
,2,90,5
alta,3,80,20
alta,4,70.25,30
baixa,3,60,10
baixa,4,50,15""",
    "must_take": """realization,hour,Eólica
,1,10.5
,2,9
,3,8
,4,7""",
    "fuels": """name,price,co2_t
carvão mineral,1200.5,0.35
diesel,3,0""",
    "trades": """name,bus,min_mw,max_mw,price,fee,bid
Mercado,1,-1500.5,200,45.5,0.25,yes
smelter,3,-20,0,300,0,no""",
    "reserves": """name,direction,need_mw,shortfall_cost
rápida,up,10.5,1200.5
down,down,5,""",
    "reserve_offers": """reserve,name,max_mw,price
rápida,Carvão,20.5,1.5
down,Itá/1,,0""",
    "rules": """name,min,max,over,penalty
vazão,-1100.5,1200,change,
cap,,5000.25,total,12.5""",
    "rule_terms": """rule,name,quantity,coefficient
vazão,Itá,outflow,1
cap,diesel,co2,0.5""",
    "changes": """name,column,first_hour,last_hour,value
Carvão,p_max_mw,1,2,1100.5
Mercado,fee,2,4,1""",
    "profiles": """realization,hour,Mercado:price,diesel:price
,1,1100.5,3
,2,90,3.5
alta,3,80,4
alta,4,70.25,4
baixa,3,60,2
baixa,4,50,2.5""",
    "transitions": """from_unit,to_unit,cost
Meio ciclo,full cycle,1070.5
full cycle,Meio ciclo,0""",
    "trajectories": """unit,event,step,power_mw
Térmica lenta,start,1,400
Térmica lenta,start,2,1100.5
Térmica lenta,stop,1,600.25""",
    "ordered_starts": """unit,hours_ahead
Térmica lenta,1""",
    "groups": """plant,group,flow_min_m3s,flow_max_m3s,p_min_mw,p_max_mw,units,by_turbine,\
initial_on,min_up_h
Itá,1,200,1800,150.5,1450,1,no,yes,0
NA,1,10,60,4,30,3,yes,2,3
NA,b,12,70,5,35,1,no,no,0
NA,própria,8,40,3,20,2,no,no,0""",
    "zones": """plant,group,from_mw,to_mw
Itá,1,900,1100.5
NA,1,6.25,7""",
    "past_switches": """plant,group,hours_before,started
NA,1,1,2
NA,1,2,-1""",
    "waterways": """name,from_plant,to_plant,flow_min_m3s,flow_max_m3s,travel_h,bus,mw_per_m3s,\
excludes
Elevatória,NA,Itá,10,20.5,0,3,1.25,Itá/1
canal,Itá,NA,0,1200.5,2,,0,
withdrawal,Itá,,0,5,0,,0,""",
    "past_flow": """waterway,hours_before,flow_m3s
canal,1,1100.5
canal,2,30""",
    "levels": """plant,volume_hm3,level_m
Itá,4300,1364.5
Itá,5100,1370
NA,10,150.25
NA,20,155""",
    "tailrace": """plant,outflow_m3s,level_m
NA,0,95.5
NA,4200.5,99""",
    "turbine_curves": """plant,group,flow_m3s,efficiency
NA,própria,8,0.85
NA,própria,20,0.925""",
}


def frame(name):
    # A plant named NA could not be told from an empty cell that is saved as NA.
    text = EVERY[name].replace("NA", "Foz")
    table = pd.read_csv(io.StringIO(text), dtype={"name": str, "realization": str})
    if "hour" in table:
        times = pd.Timestamp("2025-03-14 21:00") + pd.to_timedelta(table.pop("hour"), "h")
        table.insert(1, "timestamp", times)
    return table


def quoted_lines(table, path):
    write_rows(path, [[line] for line in table.to_csv(index=False).splitlines()])


def joined(table, path):
    path.write_text(table[:1].to_csv(index=False) + table[1:].to_csv(index=False), "utf-8")


def melted(table, path):
    if "timestamp" in table and "load_mw" not in table:
        table = table.melt(["realization", "timestamp"])
    table.to_csv(path, index=False)


SAVES = {
    "R": lambda table, path: table.to_csv(path, na_rep="NA", quoting=csv.QUOTE_NONNUMERIC),
    "a Brazilian spreadsheet": lambda table, path: table.to_csv(
        path, sep=";", decimal=",", encoding="cp1252", date_format="%d/%m/%Y %H:%M", index=False
    ),
    "a workbook": lambda table, path: table.to_excel(path.with_suffix(".xlsx")),
    "lines in quotes": quoted_lines,
    "joined files": joined,
    "a row for each item": melted,
}


@pytest.mark.parametrize("save", SAVES)
def test_every_table(tmp_path, save):
    assert EVERY.keys() == LAYOUTS.keys() - {"thermal_buses"}
    settings = yaml.safe_load(SETTINGS)
    frames = {name: frame(name) for name in EVERY}
    expected = read_system(write_tables(tmp_path / "plain", settings, **frames))
    for table in expected.tables().values():
        assert len(table) or table.FILE not in EVERY, table.FILE
    folder = write_tables(tmp_path / "saved", settings)
    for name, table in frames.items():
        SAVES[save](table, folder / f"{name}.csv")
    assert_same_system(read_system(folder), expected)
