"""The JSON files of pglib-uc, the IEEE's benchmark library for unit commitment."""
