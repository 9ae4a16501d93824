package cli

import (
	"slices"
	"strings"
)

// A wrong word is either a typo or another tool's name for the same thing. Synonyms are
// looked up first, since the nearest spelling to one often does something else entirely.

// synonyms maps words, separated by spaces, to the hint for each of them.
type synonyms []struct{ words, hint string }

// hintFor returns "" for a word that is not listed.
func (s synonyms) hintFor(word string) string {
	for _, row := range s {
		if slices.Contains(strings.Fields(row.words), word) {
			return row.hint
		}
	}
	return ""
}

var commandSynonyms = synonyms{
	{"ls profiles profile", "did you mean list?"},
	{"rm del delete", "did you mean remove? It deletes a profile and its secret"},
	{"run env shell", "did you mean exec?"},
	{"version", "did you mean --version?"},
	{"status info me", "whoami shows the credential's owner, list shows the profiles and their tokens, and doctor checks that they work"},
	{"logoff signout", "did you mean logout?"},
	{"signin auth authenticate", "login signs in with the browser, and add stores a credential that you have"},
	{"init new create configure", "did you mean add?"},
	{"config edit update unset", "show prints a profile's settings, and set changes them"},
	{"check test verify diagnose debug", "did you mean doctor?"},
	{"refresh renew", "token --refresh gets a new token, and rotate replaces the credential itself"},
	{"revoke", "rotate replaces a credential and revokes the old one, and clear only drops cached tokens; " +
		"to give a credential up, see: c1cred remove --help"},
	{"use select default", "did you mean switch?"},
	{"curl request call http", "did you mean api?"},
	{"serve server", "proxy adds the token to HTTP requests, and mcp serves an AI client"},
}

// callerSynonyms has other names of the programs that setup knows, and programs that need no setup.
var callerSynonyms = synonyms{
	{"k8s kube kubernetes kubeconfig eks", `did you mean "kubectl"?`},
	{"podman registry oci", `did you mean "docker"?`},
	{"github gitlab gh lfs git-lfs", `did you mean "git"?`},
	{"terraform", "it needs no setup; run: c1cred exec PROFILE -- terraform"},
	{"tofu", "it needs no setup; run: c1cred exec PROFILE -- tofu"},
	{"cone", "it needs no setup; run: c1cred exec PROFILE -- cone"},
	{"mcp claude cursor", "an AI client starts c1cred from its own configuration; see: c1cred mcp --help"},
	{"bash zsh fish powershell", "for completion, see: c1cred completion --help"},
}

// flagSynonyms has, in place of a hint, the flags that may do the same, separated by spaces.
var flagSynonyms = synonyms{
	{"-v --verbose", "--debug"},
	{"-V", "--version"},
	{"-o --output --json --format", "--format --json"},
	{"-f --force --no-cache", "--force --refresh"},
	{"--all", "--paginate"},
	{"--body --input", "--data"},
}
