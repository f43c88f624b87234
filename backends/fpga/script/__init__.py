"""What an exported folder holds besides its Verilog. The backends run the same code."""
