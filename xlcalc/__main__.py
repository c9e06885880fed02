from xlcalc.cli import main

main(prog_name="xlcalc")
