version: 2
project_name: c1cred

before:
  hooks:
    - mkdir -p build
    - sh -c 'for shell in bash zsh fish; do go run . completion $shell > build/c1cred.$shell; done'
    - sh -c 'go run . completion powershell > build/c1cred.ps1'
    - sh -c 'go run . __man > build/c1cred.1 && gzip -9nkf build/c1cred.1'

builds:
  - goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    # A release can be built anywhere, as macOS's default store needs no cgo. Profiles
    # with keychain = "keychain" do need it, so it is on where that is possible.
    env:
      - CGO_ENABLED={{ if and (eq .Os "darwin") (eq .Runtime.Goos "darwin") }}1{{ else }}0{{ end }}
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version=v{{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - format_overrides:
      - goos: windows
        formats: [zip]
    files:
      - LICENSE
      - README.md
      - CONTRIBUTING.md
      - SECURITY.md
      - docs/*
      - {src: build/c1cred.1, dst: man, strip_parent: true}
      - {src: build/c1cred.*sh, dst: completions, strip_parent: true}
      - {src: build/c1cred.ps1, dst: completions, strip_parent: true}

nfpms:
  - formats: [deb, rpm]
    description: &description Credential helper for ConductorOne and other OAuth 2 providers
    maintainer: The c1cred authors
    license: MIT
    section: utils
    recommends: [ca-certificates]
    contents:
      # Relative, which is how setup docker --undo knows that they are not its own.
      - {src: c1cred, dst: /usr/bin/git-credential-c1cred, type: symlink, file_info: {mode: 0777}}
      - {src: c1cred, dst: /usr/bin/docker-credential-c1cred, type: symlink, file_info: {mode: 0777}}
      - {src: build/c1cred.bash, dst: /usr/share/bash-completion/completions/c1cred}
      - {src: build/c1cred.fish, dst: /usr/share/fish/vendor_completions.d/c1cred.fish}
      - {src: build/c1cred.zsh, dst: /usr/share/zsh/vendor-completions/_c1cred, packager: deb}
      - {src: build/c1cred.zsh, dst: /usr/share/zsh/site-functions/_c1cred, packager: rpm}
      - {src: build/c1cred.1.gz, dst: /usr/share/man/man1/c1cred.1.gz}
      - {src: LICENSE, dst: /usr/share/doc/c1cred/copyright}

homebrew_casks:
  - repository: {owner: c1cred, name: homebrew-tap, token: "{{ .Env.PACKAGES_TOKEN }}"}
    description: *description
    homepage: https://github.com/c1cred/c1cred
    skip_upload: auto # not for a prerelease
    binaries: [c1cred]
    manpages: [man/c1cred.1]
    completions:
      bash: completions/c1cred.bash
      zsh: completions/c1cred.zsh
      fish: completions/c1cred.fish
    # The binary is not notarized, and Gatekeeper kills one that is in quarantine.
    # hooks would write a postflight stanza, which Homebrew 7 deprecates.
    custom_block: |
      postflight_steps do
        on_macos do
          run "/usr/bin/xattr", args: ["-dr", "com.apple.quarantine", "{{ "{{staged_path}}" }}/c1cred"]
        end
      end

scoops:
  - repository: {owner: c1cred, name: scoop-bucket, token: "{{ .Env.PACKAGES_TOKEN }}"}
    directory: bucket
    description: *description
    homepage: https://github.com/c1cred/c1cred
    license: MIT
    skip_upload: auto

sboms:
  - artifacts: archive

checksum:
  name_template: checksums.txt

release:
  github: {owner: c1cred, name: c1cred}
