# A job with no stored secret. The tenant needs a federation trust for your GitLab's address.
plan:
  image:
    name: hashicorp/terraform
    entrypoint: [""]
  id_tokens:
    CONDUCTORONE_OIDC_TOKEN:
      aud: acme.conductor.one # the bare domain, with no scheme
  variables:
    CONDUCTORONE_CLIENT_ID: gitlab-deploy@acme.conductor.one/wfe
  before_script:
    - apk add go
    - GOTOOLCHAIN=auto GOBIN=/usr/local/bin go install github.com/c1cred/c1cred@latest # better, a version that you have reviewed
  script:
    - c1cred api auth/introspect
    - terraform init
    - c1cred exec -- terraform plan
