#!/bin/sh -e
# Shows who AWS takes a profile for. More flags go to aws.
# Usage: aws.sh prod arn:aws:iam::123456789012:role/deploy
profile=$1 role=$2
shift 2
c1cred setup aws "$profile" --aws-role-arn "$role"
aws --profile "$profile" "$@" sts get-caller-identity
