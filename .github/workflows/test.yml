name: test
on: [push, pull_request]

jobs:
  oldest:
    runs-on: ubuntu-latest  # comes with Chromium
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make test
      - run: make test-oldest
      - run: sudo apt-get update && sudo apt-get install -y sox
      - run: make test-programs test-browser

  newest:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.14"
      - run: make test-newest
