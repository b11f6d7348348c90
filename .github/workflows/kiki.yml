name: kiki

on:
  pull_request:
  merge_group:
  push:
    branches: [main]

permissions:
  contents: read

jobs:
  # The demo has one bug on purpose. It is an old finding, so this stays green until a change breaks a proof.
  demo:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      security-events: write # for the SARIF upload
    steps:
      - uses: actions/checkout@v7
        with:
          fetch-depth: 2
          persist-credentials: false
      - uses: ./ # zizmor: ignore[self-repository] The checkout is this very commit.
        with:
          paths: fixtures/demo
