from xlcalc.cli import start

start()
