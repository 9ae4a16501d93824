#!/bin/sh -e
# Reads an image's manifest with a profile's token. It needs no docker daemon.
# Usage: docker.sh work registry.acme.example/app:1
c1cred setup docker "$1" "${2%%/*}"
docker manifest inspect "$2"
