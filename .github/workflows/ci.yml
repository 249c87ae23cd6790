name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    container:
      # The test servers are made for Debian 12. --init reaps the processes that tests kill.
      image: node:20-bookworm
      options: --init
    env:
      MILLRACE_SERVERS_HOME: /opt/millrace-servers
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: /opt/millrace-servers/dist
          key: servers-${{ hashFiles('packages/testing/servers/**') }}
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run
