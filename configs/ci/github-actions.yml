# Save as .github/workflows/policies.yml. docs/tutorial.md says how to set it up.
# Repository variables: GATE_URL is control's address, and GATE_PACKAGE a git URL or a tarball's URL to install Gate from.
name: Policies

on:
  pull_request:
    paths: ["policies/**"]
  push:
    branches: [main]
    paths: ["policies/**"]

# An older commit must not be synced after a newer one.
concurrency: policies-${{ github.ref }}

jobs:
  policies:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    env:
      GATE_URL: ${{ vars.GATE_URL }}
      GATE_PACKAGE: ${{ vars.GATE_PACKAGE }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Install Gate
        run: |
          npm install --prefix "$RUNNER_TEMP/gate" "${GATE_PACKAGE:?set the variable GATE_PACKAGE}"
          echo "$RUNNER_TEMP/gate/node_modules/.bin" >> "$GITHUB_PATH"
      - run: gate policy check policies
      - run: gate policy test policies
      # A pull request from a fork gets no ID token.
      - if: github.event.pull_request.head.repo.full_name == github.repository
        name: Backtest
        run: |
          gate login --ci
          gate policy backtest policies --since 7d --max-changed 1%
      - if: github.event_name == 'push'
        name: Sync
        run: |
          gate login --ci
          gate policy sync policies --prune --wait
