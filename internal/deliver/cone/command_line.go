package cone

import (
	"slices"
	"strings"
)

// commandLine is what matters here of cone's arguments.
type commandLine struct {
	// words begin with the subcommand.
	words                       []string
	namesProfile, namesEndpoint bool
}

// switches are the flags without a value that may come before a subcommand.
var switches = []string{"-i", "--non-interactive", "--debug"}

// parseCommandLine finds the subcommand as cobra does, which takes any other flag to have a value.
func parseCommandLine(args []string) (line commandLine) {
	isValue := false
	for _, arg := range args {
		if arg == "--" && !isValue {
			break
		}
		// What seems a value may be a flag, after one of a subcommand's own switches.
		flag, _, hasValue := strings.Cut(arg, "=")
		line.namesProfile = line.namesProfile || isProfileFlag(flag)
		line.namesEndpoint = line.namesEndpoint || flag == "--api-endpoint"
		switch {
		case isValue:
			isValue = false
		case strings.HasPrefix(arg, "-"):
			standsAlone := strings.HasPrefix(arg, "--") || len(arg) == 2
			isValue = standsAlone && !hasValue && !slices.Contains(switches, arg)
		case arg != "":
			line.words = append(line.words, arg)
		}
	}
	return line
}

// isProfileFlag also finds -p among other short flags, as in -ipwork.
func isProfileFlag(flag string) bool {
	if strings.HasPrefix(flag, "--") || !strings.HasPrefix(flag, "-") {
		return flag == "--profile"
	}
	letters, _, _ := strings.Cut(flag, "o") // the rest is the value of -o
	return strings.Contains(letters, "p")
}

func (l commandLine) runs(subcommand ...string) bool {
	return len(l.words) >= len(subcommand) && slices.Equal(l.words[:len(subcommand)], subcommand)
}
