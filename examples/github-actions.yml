# A job with no stored secret. The tenant needs a federation trust for
# https://token.actions.githubusercontent.com.
on: push
jobs:
  plan:
    runs-on: ubuntu-latest
    permissions:
      contents: read
      id-token: write
    env:
      CONDUCTORONE_CLIENT_ID: github-deploy@acme.conductor.one/wfe
    steps:
      - uses: actions/checkout@v5
      - uses: hashicorp/setup-terraform@v3
        with: {terraform_wrapper: false}
      - uses: actions/setup-go@v6
        with: {go-version: stable, cache: false}
      - run: go install github.com/c1cred/c1cred@latest # better, a version that you have reviewed
      - run: c1cred api auth/introspect
      - run: terraform init
      - run: c1cred exec --renew -- terraform plan
