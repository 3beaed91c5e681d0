name: Test and bundle

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - if: runner.os == 'Linux'
        run: bash .ci/run
      - if: runner.os == 'Windows'
        shell: bash # which stops at the first command that fails
        env:
          QT_QPA_FONTDIR: C:\Windows\Fonts # offscreen, Qt finds no font by itself
        run: |
          python packaging/bootstrap.py test
          python -m pip install build
          python packaging/try_package.py

  bundle:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, windows-latest] # a bundle needs its builder's C library, or a newer one
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: python packaging/bootstrap.py bundle
      - uses: actions/upload-artifact@v4
        with:
          name: dgplanner-${{ runner.os }}
          path: dist/dgplanner-*
          if-no-files-found: error
