name: test
on:
  push:
    branches: [main]
  pull_request:
  workflow_call:
permissions:
  contents: read
jobs:
  linux:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with: {go-version: stable}
      - uses: mamba-org/setup-micromamba@v3
      - run: sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0 # for bubblewrap
      - run: .ci/run
  other:
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with: {go-version: stable}
      - if: runner.os == 'macOS'
        run: brew install fish
      # With CI set, as it is here, this includes the tests of a real keychain and of Credential Manager.
      - run: go test ./...
      - if: runner.os == 'macOS'
        name: Require that the real keychain's test ran
        run: go test ./keychain -count=1 -v -run TestSecurityAgainstARealKeychain | grep '^--- PASS'
      - if: runner.os == 'Windows'
        name: Call Credential Manager beside a busy collector
        shell: bash
        run: go test ./keychain -count=1 -v -run BesideABusyCollector -calls 30000 | grep '^--- PASS'
  vulnerabilities:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-go@v6
        with: {go-version: stable}
      - run: go install golang.org/x/vuln/cmd/govulncheck@latest
      - run: for system in linux darwin windows; do GOOS=$system govulncheck ./...; done
  snapshot:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v5
        with: {fetch-depth: 0}
      - uses: actions/setup-go@v6
        with: {go-version: stable}
      - uses: goreleaser/goreleaser-action@v7
        with: {version: "~> v2", install-only: true}
      - uses: anchore/sbom-action/download-syft@v0
      - run: .ci/snapshot
