"""When each row of a table is. A case's series and a history are both read by `reading.py`."""
