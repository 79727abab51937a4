from realcode._cli.program import script

if __name__ == "__main__":
    raise SystemExit(script())
