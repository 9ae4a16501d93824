#!/bin/sh -e
# Lists a repository's branches with a profile's token.
# Usage: git.sh work https://git.acme.example/team/app.git
c1cred setup git "$1" "$2"
git ls-remote --heads "$2"
