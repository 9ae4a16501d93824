package cone

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/files"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Steer returns the assignments that make cone act as exec's profile, at that tenant, and
// warns of what they cannot settle.
//
// A profile in cone's file outranks cone's variables: its credential those of --with-secret, and its
// api-endpoint CONE_API_ENDPOINT. The sure way round that is to show cone no file, but "cone login"
// would then write over its other profiles. So a program that may run any command of cone's
// gets the name of a profile that is not there, which only -p outranks.
func Steer(h *host.Host, program []string, tenant c1.Tenant, withSecret bool) []string {
	if !tenant.Known() {
		return nil
	}
	var profiles []Profile
	if data, err := files.Read(ConfigPath(h)); err == nil {
		profiles, _ = ParseConfig(data) // cone reports what is wrong with its file
	}
	overridden := slices.ContainsFunc(profiles, func(p Profile) bool { return withSecret || p.Endpoint != "" })
	isCone := strings.TrimSuffix(strings.ToLower(filepath.Base(program[0])), ".exe") == "cone"
	has := func(word string) bool { return isCone && hasArgument(program[1:], word) }
	if has("--api-endpoint") {
		h.Warnf("cone will send the credential for %s to its --api-endpoint", tenant.Authority())
	}
	if has("aws") && has("setup") { // it saves all that it was given
		if withSecret {
			h.Warnf("cone aws setup saves the secret in plain text in %s; run it without --with-secret", ConfigPath(h))
		}
		if overridden {
			h.Warnf("cone aws setup uses the profile in %s, and not the one that exec was given", ConfigPath(h))
		}
		return nil
	}
	if has("login") {
		return nil
	}
	variable := h.Getenv("CONE_PROFILE")
	chosenByVariable := (isCone || overridden) && variable != "" && variable != unusedProfile
	if has("-p") || has("--profile") || chosenByVariable {
		h.Warnf("cone's own choice of a profile is ignored: it uses the credential from exec, at %s", tenant.Authority())
	}
	switch {
	case !overridden:
		return nil
	case isCone:
		return []string{"CONE_CONFIG_PATH=" + os.DevNull}
	}
	return []string{"CONE_PROFILE=" + unusedProfile}
}

// hasArgument also finds a flag that has its value attached.
func hasArgument(args []string, word string) bool {
	isFlag := strings.HasPrefix(word, "-")
	return slices.ContainsFunc(args, func(arg string) bool { return arg == word || (isFlag && strings.HasPrefix(arg, word)) })
}

const unusedProfile = "from-c1cred-exec"
