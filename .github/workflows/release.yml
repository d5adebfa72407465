name: Release

on:
  push:
    tags: ["v*"]
  # Builds and tries everything, and releases nothing.
  workflow_dispatch:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, windows-latest, macos-15, macos-15-intel]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - name: The tag is the version
        if: github.ref_type == 'tag'
        run: grep --fixed-strings --line-regexp "version = \"${GITHUB_REF_NAME#v}\"" Cargo.toml
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - name: Install Rust
        run: |
          version=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
          rustup toolchain install "$version" --profile minimal
          rustup default "$version"
      - run: cargo test --locked
      - run: python packaging/build.py
        env:
          DEBEMAIL: ${{ vars.DEBEMAIL }}
      - run: python packaging/build.py --wheel
      - name: Try the wheel
        run: |
          pip install target/dist/*.whl
          python -c 'import blockscope; assert len(list(blockscope.open("assets/samples/tour.266"))) == 17'
      - name: Try the zip for Windows
        if: runner.os == 'Windows'
        run: |
          python -m zipfile --extract target/dist/*.zip target/unpacked
          cd target/unpacked/blockscope-*
          ./blockscope.exe verify "$GITHUB_WORKSPACE/assets/samples/*.26?"
      - name: Try the bundle for macOS
        if: runner.os == 'macOS'
        run: |
          ditto -x -k target/dist/*.zip target/unpacked
          codesign --verify --strict target/unpacked/Blockscope.app
          target/unpacked/Blockscope.app/Contents/MacOS/blockscope verify assets/samples
      - name: Try the packages on an old distribution
        if: runner.os == 'Linux'
        run: |
          docker run --rm --volume "$PWD:/source:ro" --workdir /source debian:10 sh -ec '
            dpkg --install target/dist/*.deb
            blockscope verify assets/samples
            tar --extract --file target/dist/*.tar.gz --directory /opt
            /opt/blockscope-*/bin/blockscope verify assets/samples'
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.os }}
          path: target/dist/*
          if-no-files-found: error

  release:
    if: github.event_name == 'push'
    needs: build
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Draft the release
        run: |
          sha256sum -- * > SHA256SUMS
          gh release create "$GITHUB_REF_NAME" --draft --verify-tag --generate-notes -- *
        env:
          GH_REPO: ${{ github.repository }}
          GH_TOKEN: ${{ github.token }}
