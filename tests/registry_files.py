"""The shipped registry, written again in the two forms that its operator publishes."""

import struct

import pandas as pd

from case_files import RAW_DATA

# Campos Novos, Machadinho, Itá and Foz do Chapecó lie on one river.
_DOWNSTREAM = {90: 91, 91: 92, 92: 103}
_NAMES = {1: "CAMARGOS", 90: "CAMPOS NOVOS", 92: "ITA", 103: "FOZ CHAPECO"}
_RECORD_BYTES = 792


def _plants():
    table = pd.read_csv(RAW_DATA / "registry.csv", index_col="CodUsina")
    table["Usina"] = [_NAMES.get(code, f"USINA {code}") for code in table.index]
    table["Jusante"] = [_DOWNSTREAM.get(code, 0) for code in table.index]
    return table


def write_export(file):
    """With a byte-order mark, semicolons, decimal commas, and a column that is not read."""
    table = _plants().assign(Empresa="18 - NINGUEM")
    table["Jusante"] = [f"{code} - {table.Usina.get(code, 'NÃO HÁ')}" for code in table.Jusante]
    table.to_csv(file, sep=";", decimal=",", encoding="utf-8-sig")


def write_binary(file):
    table = _plants()
    content = bytearray(_RECORD_BYTES * table.index.max())
    for code, plant in table.iterrows():
        for offset, form, *values in _fields(plant):
            struct.pack_into(f"<{form}", content, _RECORD_BYTES * (code - 1) + offset, *values)
    file.write_bytes(content)


def _fields(plant):
    def each(header):
        return plant.filter(like=header).tolist()

    return [
        (0, "12s", plant["Usina"].ljust(12).encode()),
        (32, "i", plant["Jusante"]),
        (40, "2f", *each("Vol.min."), *each("Vol.Máx.")),
        (64, "5f", *each("PCV(")),
        (152, "5i", plant["Num.Conj.Máq."], *each("#Maq(")),
        (176, "4f", *each("PotEf(")),
        (516, "4i", *map(int, each("QEf("))),
        (536, "2f", *each("Prod.Esp."), plant["Valor Perdas"]),
        (548, "5f", *each("PJA")),
        (696, "i", plant["Infl.Vert.Canal de Fuga"] == "Yes"),
        (732, "i", *each("Tipo Perdas")),
    ]
