version: "2"

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - depguard
    - errorlint
    - lll
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
    - usetesting
  settings:
    depguard:
      rules:
        protocol:
          files: ["**/protocol/**", "!$test"]
          allow: [$gostd, github.com/c1cred/c1cred/internal/text/redact] # which needs only fmt
        plain-data: # nothing that mints, or talks to a network
          files: ["**/internal/profile/**", "**/internal/token/**", "!$test"]
          deny:
            - pkg: net/http
            - pkg: github.com/c1cred/c1cred/internal/sys/web$
            - pkg: github.com/c1cred/c1cred/internal/provider
        engine: # it and the cache know no kind of credential
          files: ["**/internal/mint/engine/**", "**/internal/mint/cache/**", "!$test"]
          deny:
            - pkg: github.com/c1cred/c1cred/internal/mint/issuer
            - pkg: github.com/c1cred/c1cred/internal/provider/signin
            - pkg: github.com/c1cred/c1cred/internal/secret$
            - pkg: github.com/c1cred/c1cred/internal/provider/sts
            - pkg: github.com/c1cred/c1cred/internal/profile/c1
        kinds: # they know nothing of the cache
          files: ["**/internal/mint/issuer/**", "!$test"]
          deny:
            - pkg: github.com/c1cred/c1cred/internal/mint/cache
        servers: # they must share no signing code with the product
          files: ["**/internal/testbed/tenant/**", "**/internal/testbed/idp/**", "**/internal/testbed/security/**"]
          allow: [$gostd, github.com/c1cred/c1cred/internal/testbed/tenant]
    lll:
      line-length: 140
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      - linters: [revive] # those of a command, which caller.Grammar and caller.Runner describe
        path: internal/cli/
        text: exported method \w+\.(Help|Run) should have comment
      - linters: [lll] # a struct tag cannot be broken, and a sample is best left as its maker wrote it
        source: 'help:"|`.{100,}|"\S{100,}"'
      - linters: [errcheck] # deferred clean-up, of what was only read or is temporary
        source: ^\s*defer .*\b(Close|Remove|RemoveAll)\(

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
