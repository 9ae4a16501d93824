package cone

import (
	"bytes"
	"crypto/rand"
	"os"
	"path/filepath"
	"strings"

	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// unusedPrefix begins the name of a profile that cone does not have. The rest is new for
// each run, since a script that runs "cone login" saves a profile under that name.
const unusedPrefix = "c1cred-exec-"

// Steer returns the assignments that make cone act as exec's profile, at that tenant, and
// reports what they cannot settle.
//
// A profile in cone's file outranks cone's variables: its credential those of --with-secret, and its
// api-endpoint CONE_API_ENDPOINT. And "cone token" takes that credential even over a token. So cone
// gets the name of a profile that is not there, which leaves it the rest of its file. Only its
// flag -p outranks that, and then it is shown no file.
func Steer(h *host.Host, program []string, tenant c1.Tenant, withSecret bool) ([]string, error) {
	name := strings.TrimSuffix(strings.ToLower(filepath.Base(program[0])), ".exe")
	if name == "c1i" && !withSecret {
		if err := h.Tolerate("c1i takes no token, so it acts as its own login; to give it this profile, use --with-secret"); err != nil {
			return nil, err
		}
	}
	if !tenant.Known() {
		return nil, nil
	}
	var line commandLine
	if name == "cone" {
		line = parseCommandLine(program[1:])
	}
	if line.namesEndpoint {
		h.Warnf("cone will send the credential for %s to its --api-endpoint", tenant.Authority())
	}
	// These two write cone's file, and would save there the name that they were given.
	switch {
	case line.runs("login"):
		return nil, nil
	case line.runs("aws", "setup"):
		return nil, reviewAWSSetup(h, withSecret)
	}

	variable := h.Getenv(c1.EnvConeProfile)
	chosenByUser := variable != "" && !strings.HasPrefix(variable, unusedPrefix)
	if line.namesProfile || (chosenByUser && (name == "cone" || fileOutranks(h, withSecret))) {
		err := h.Tolerate("cone's own choice of a profile is ignored: it uses the credential from exec, at %s", tenant.Authority())
		if err != nil {
			return nil, err
		}
	}
	if line.namesProfile {
		return []string{"CONE_CONFIG_PATH=" + os.DevNull}, nil
	}
	return []string{c1.EnvConeProfile + "=" + unusedPrefix + strings.ToLower(rand.Text())}, nil
}

func reviewAWSSetup(h *host.Host, withSecret bool) error {
	if withSecret {
		h.Warnf("cone aws setup saves the secret in plain text in %s; run it without --with-secret", ConfigPath(h))
	}
	if fileOutranks(h, withSecret) {
		return h.Tolerate("cone aws setup uses the profile in %s, and not the one that exec was given", ConfigPath(h))
	}
	return nil
}

// fileOutranks reports whether cone's file may hold what cone would prefer to exec's variables.
// It does not parse the file, which cone accepts under a dozen names.
func fileOutranks(h *host.Host, withSecret bool) bool {
	dir := filepath.Dir(ConfigPath(h))
	entries, _ := os.ReadDir(dir) // cone may never have run
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), "config") {
			continue
		}
		content, _ := files.Read(filepath.Join(dir, entry.Name())) // nor could cone read it
		has := func(key string) bool { return bytes.Contains(bytes.ToLower(content), []byte(key)) }
		if has("api-endpoint") || (withSecret && has("profiles")) {
			return true
		}
	}
	return false
}
