name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
jobs:
  test:
    uses: ./.github/workflows/test.yml
  release:
    needs: test
    runs-on: macos-latest # profiles with keychain = "keychain" need cgo, and the other systems cross-compile
    permissions:
      contents: write
      id-token: write # these two sign and store the provenance
      attestations: write
    steps:
      - uses: actions/checkout@v5
        with: {fetch-depth: 0}
      - uses: actions/setup-go@v6
        with: {go-version: stable}
      - uses: anchore/sbom-action/download-syft@v0
      - uses: goreleaser/goreleaser-action@v7
        with: {version: "~> v2", args: release --clean}
        env:
          GITHUB_TOKEN: ${{ secrets.GITHUB_TOKEN }}
          PACKAGES_TOKEN: ${{ secrets.PACKAGES_TOKEN }} # may write to the Homebrew tap and the Scoop bucket
      - uses: actions/attest-build-provenance@v3
        with: {subject-checksums: dist/checksums.txt}
