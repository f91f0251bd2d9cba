name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  test:
    # The image has git, make, CMake, a C++ compiler, Node.js and Chrome. ROS 2 Jazzy comes from PyPI.
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"  # Ubuntu 24.04's, and so Jazzy's
          cache: pip
          cache-dependency-path: setup.py
      - run: .ci/run
