#!/bin/sh -e
# Reaches a cluster of the kubeconfig with a profile's token. More flags go to setup.
# Usage: kubectl.sh prod production
profile=$1 cluster=$2
shift 2
c1cred setup kubectl "$profile" --cluster "$cluster" "$@"
kubectl --context "c1cred-$profile@$cluster" get --raw /api
