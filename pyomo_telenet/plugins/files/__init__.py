"""MPS, LP, .dec and result files."""
