#!/bin/sh -e
# Sets Bazel up for a remote cache, and asks for its headers as Bazel will.
# Usage: bazel.sh work grpcs://cache.acme.example
c1cred setup bazel "$1" "$2"
printf '{"uri":"%s"}' "$2" | c1cred get
