name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
        with:
          # .ci/api compares with the commit of the first release.
          fetch-depth: 0
      - uses: actions/cache@v4
        with:
          path: ~/.cache/lava-ci
          key: lava-ci-${{ hashFiles('.ci/api', '.github/workflows/ci.yml') }}
      # Pinned, because warnings are denied and a new release brings new lints.
      - run: rustup toolchain install 1.95.0 --profile minimal && rustup default 1.95.0
      - run: .ci/run
