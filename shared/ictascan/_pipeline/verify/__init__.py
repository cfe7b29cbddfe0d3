"""Stage 5: let the network judge the candidates."""
