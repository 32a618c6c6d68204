# Builds what a release offers, and has each package fit a model. It publishes nothing.
name: Packages

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  binary-and-wheel:
    strategy:
      fail-fast: false
      matrix:
        # Linux is an old one, since a binary needs the C library that it was built with, or a later.
        os: [ubuntu-22.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Build the binary
        run: cargo install --locked --path crates/spt-cli --root dist --no-track
      - name: Build the wheel
        run: |
          pip install "maturin>=1.9.4,<2"
          maturin build --release --locked --out dist
      - name: Fit with both
        run: |
          dist/bin/spt fit datasets/death-rates.csv --log -o model.npz
          pip install dist/*.whl
          python -c "import numpy, sptcov; print(sptcov.fit(numpy.load('datasets/death-rates.npy'), log=True))"
      - run: cp LICENSE-* dist
      - uses: actions/upload-artifact@v6
        with:
          name: spt-${{ runner.os }}-${{ runner.arch }}
          path: dist

  r-package:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - name: Build and check the source tarball
        run: .ci/check-r
      - name: Install it, and fit
        run: |
          mkdir library
          R CMD INSTALL --library=library target/r/sptcov_*.tar.gz
          R_LIBS=library Rscript -e 'sptcov::spt_fit("datasets/death-rates.csv", log = TRUE)'
      - uses: actions/upload-artifact@v6
        with:
          name: sptcov-r
          path: target/r/sptcov_*.tar.gz
