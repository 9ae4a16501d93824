# Callers and servers that Debian lacks, or has only in a release that is too old. .ci/run installs
# them in a folder of their own, and names its bin in C1CRED_TEST_TOOLS.
channels:
  - conda-forge
dependencies:
  - bazel=9.0
  - etcd=3.4
  - git=2.56
  - gitea=1.25
  - kubernetes-server=1.34
  - nodejs=22
  - powershell=7.6
  - seaweedfs=4.18
  - terraform=1.15
  - terraform-provider-http=3.6
