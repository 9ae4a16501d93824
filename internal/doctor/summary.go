package doctor

import (
	"fmt"
	"slices"
	"strings"
)

// Summary says in one line how the checks ended, and names those that need attention.
func Summary(checks []Check) string {
	several := slices.ContainsFunc(checks, func(c Check) bool { return c.Name == "profile" && c.Profile != checks[0].Profile })
	counts := map[Status]int{}
	names := map[Status][]string{}
	for _, c := range checks {
		name := c.Name
		if several {
			name = c.Profile + ": " + name
		}
		counts[c.Status]++
		if !slices.Contains(names[c.Status], name) {
			names[c.Status] = append(names[c.Status], name)
		}
	}
	var parts []string
	if n := counts[Failed]; n > 0 {
		parts = append(parts, fmt.Sprintf("%s failed (%s)", plural(n, "check"), strings.Join(names[Failed], ", ")))
	}
	if n := counts[Warning]; n > 0 {
		parts = append(parts, fmt.Sprintf("%s (%s)", plural(n, "warning"), strings.Join(names[Warning], ", ")))
	}
	if parts == nil {
		return "All is well: " + plural(counts[OK], "check") + " passed."
	}
	return fmt.Sprintf("%s; %d passed.", strings.Join(parts, ", "), counts[OK])
}

func plural(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
