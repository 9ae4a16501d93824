package cli

import (
	"cmp"
	"slices"

	"github.com/c1cred/c1cred/internal/profile"
)

// entry is a term of the man page, and its meaning.
type entry struct{ term, meaning string }

// keyGroup is a heading of add's help, with the keys that its flags set.
type keyGroup struct {
	title string
	keys  []entry
}

// manKeys describes each key of a profile file.
func manKeys() []keyGroup {
	groups := []keyGroup{{"General", []entry{{"version = 1", "The file's format. Optional."}}}}
	for key := range profile.Keys() {
		title := cmp.Or(key.Heading, groups[0].title)
		i := slices.IndexFunc(groups, func(g keyGroup) bool { return g.title == title })
		if i < 0 {
			i = len(groups)
			groups = append(groups, keyGroup{title: title})
		}
		meaning := key.Help
		if key.WrittenBy != "" {
			meaning += " " + key.WrittenBy + " writes it."
		}
		groups[i].keys = append(groups[i].keys, entry{key.Name + " = " + sampleValue(key), meaning})
	}
	return groups
}

func sampleValue(key *profile.Key) string {
	quoted := `"` + cmp.Or(key.Placeholder, "TEXT") + `"`
	switch key.Field(new(profile.Settings)).(type) {
	case *bool:
		return "true"
	case *[]string:
		return "[" + quoted + ", ...]"
	}
	return quoted
}

func manVariables() []entry {
	return []entry{
		{"C1CRED_PROFILE", "The profile to use when none is named."},
		{"C1CRED_HOME", "One folder for profiles, cache and file keychain."},
		{"C1CRED_PASSPHRASE", "The passphrase of the file keychain."},
		{"C1CRED_KEY_PASSWORD", "The password of an encrypted key or a PKCS #12 file."},
		{"C1CRED_NO_PROMPT", "Fail at once where a prompt or an unlock dialog would be needed."},
		{"C1CRED_READ_ONLY", "Hand out no token or secret, and send only requests that read."},
		{"C1CRED_STRICT", "Fail with exit status 2 in place of a warning that something given is ignored. Set it in scripts."},
		{"C1CRED_DEBUG", "As --debug."},
		{"C1CRED_OAUTH_CLIENT_ID", "As --oauth-client-id of login."},
		{"CONDUCTORONE_CLIENT_ID, CONDUCTORONE_CLIENT_SECRET, CONDUCTORONE_OIDC_TOKEN, CONDUCTORONE_ACCESS_TOKEN",
			"A credential that needs no profile. They never alter a stored one."},
		{"CONDUCTORONE_TENANT_DOMAIN, CONDUCTORONE_SERVER_URL", "That credential's tenant, in place of the one in its client ID."},
		{"TFC_WORKLOAD_IDENTITY_TOKEN_CONDUCTORONE, TFC_WORKLOAD_IDENTITY_TOKEN_C1, TFC_WORKLOAD_IDENTITY_TOKEN",
			"HCP Terraform's token, in this order, in place of CONDUCTORONE_OIDC_TOKEN."},
		{"C1CRED_CA_FILE", "Certificates to trust for the credential in the CONDUCTORONE_* variables."},
		{"ACTIONS_ID_TOKEN_REQUEST_URL, ACTIONS_ID_TOKEN_REQUEST_TOKEN", "Where subject_github gets the job's token."},
		{"HTTPS_PROXY, HTTP_PROXY, ALL_PROXY, NO_PROXY", "The proxy for every request, except to loopback."},
		{"SSL_CERT_FILE, SSL_CERT_DIR", "The system's certificates, on Linux."},
		{"AWS_REGION, AWS_DEFAULT_REGION, AWS_ENDPOINT_URL_STS, AWS_ENDPOINT_URL", "Which STS endpoint aws uses."},
		{"SSH_AUTH_SOCK", "The agent of a profile with ssh_agent."},
		{
			"C1CRED_SIGN_INPUT, C1CRED_SIGN_DIGEST, C1CRED_SIGN_ALG",
			"What a sign_command is given: a file with the bytes to sign, one with their digest, and the algorithm.",
		},
		{"BROWSER", "The program that login opens."},
		{"CONE_CONFIG_PATH", "The folder that import cone reads."},
		{"CONE_PROFILE", "exec sets this, or CONE_CONFIG_PATH, where a profile of cone's would override its own."},
		{"PASSWORD_STORE_DIR", "The folder of the pass store."},
		{"GIT_TERMINAL_PROMPT, KUBERNETES_EXEC_INFO", "How git and kubectl say whether c1cred may prompt."},
		{"GIT_CONFIG_GLOBAL, DOCKER_CONFIG, REGISTRY_AUTH_FILE, KUBECONFIG, AWS_CONFIG_FILE, AWS_SHARED_CREDENTIALS_FILE",
			"Where setup and doctor find a caller's files, as the caller does."},
		{"HOME, XDG_CONFIG_HOME, XDG_CACHE_HOME, XDG_RUNTIME_DIR, TMPDIR; on Windows USERPROFILE, AppData, LocalAppData", "See FILES."},
	}
}

func manVariablesOfExec() []entry {
	return []entry{
		{
			"CONDUCTORONE_ACCESS_TOKEN, CONDUCTORONE_CLIENT_ID, CONE_API_ENDPOINT", "The token and its tenant, for cone and the Terraform provider.",
		},
		{"CONDUCTORONE_CLIENT_SECRET, CONE_CLIENT_ID, CONE_CLIENT_SECRET", "The credential itself, only with --with-secret."},
		{"C1CRED_API_ROOT", "The base of the tenant's API."},
		{"C1CRED_PROFILE, C1CRED_EXEC", "What a c1cred that the program starts needs to use the same profile."},
		{"C1CRED_PROXY_CERT", "With --renew, the certificate that the program must trust."},
	}
}

func manFiles() []entry {
	return []entry{
		{
			"CONFIG",
			`$C1CRED_HOME, or else $XDG_CONFIG_HOME/c1cred or ~/.config/c1cred on Linux, ~/Library/Application Support/c1cred on macOS, ` +
				`and %AppData%\c1cred on Windows.`,
		},
		{"CONFIG/profiles/NAME.toml", "A profile. It holds no secret."},
		{"CONFIG/local/, CONFIG/default-profile", "Where this machine keeps the secrets of shared profiles, and what switch chose."},
		{"CONFIG/keychain/", "The file keychain: secrets, encrypted with a passphrase."},
		{"CONFIG/rotations/", "The record of a rotation that has not finished."},
		{
			"CACHE",
			`Tokens and AWS keys, which only the user can read. $C1CRED_HOME/cache, or else $XDG_RUNTIME_DIR/c1cred, $XDG_CACHE_HOME/c1cred or ` +
				`~/.cache/c1cred on Linux, ~/Library/Caches/c1cred on macOS, and %LocalAppData%\c1cred on Windows. ` +
				`Without a home, c1cred-UID in the temporary folder.`,
		},
		{"~/.conductorone/config.yaml", "cone's profiles, which import reads."},
	}
}

func manStatuses() []entry {
	return []entry{
		{"0", "Success."},
		{"1", "Any other failure."},
		{"2", "Bad usage, request, profile or secret."},
		{"3", "No such profile or secret, or no profile for that URL."},
		{"4", "The keychain is locked or unavailable, or the passphrase is wrong."},
		{"5", "The server refused the credential."},
		{"6", "Network, TLS, time-out, 429 or 5xx."},
		{"126, 127", "exec cannot run the program, or cannot find it. Otherwise its status is the program's."},
		{"130", "Interrupted at a prompt."},
	}
}
