name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 120
    # This image is Debian 12, whose compilers and linters the project is tested with. The job is root
    # there, so scripts/setup can install packages, and apt's mirror has the two source archives. The
    # image also has the Python 3.12 that sundials4py needs, beside the system's 3.11.
    container:
      image: python:3.12-bookworm
      # The tests kill processes, MPI uses shared memory, and LeakSanitizer traces its own process.
      options: --init --shm-size=1g --cap-add=SYS_PTRACE
    env:
      # The checkout belongs to the runner's user, and scripts/lint asks git for its files as root.
      GIT_CONFIG_COUNT: 1
      GIT_CONFIG_KEY_0: safe.directory
      GIT_CONFIG_VALUE_0: "*"
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: .ci/run
