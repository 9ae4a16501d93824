package jwt

import (
	"slices"
	"strings"
)

// Verifier is another party's server that takes only JWTs.
type Verifier struct {
	Name string
	// Families are the first letters of the algorithms that it takes, such as RS for RS256, RS384 and RS512.
	Families []string
}

// Unverifiable says why the server could not check the token's signature, or is "".
func (v *Verifier) Unverifiable(token string) string {
	algorithm := Algorithm(token)
	last := len(v.Families) - 1
	switch {
	case algorithm == "":
		return "the token is not a JWT, and " + v.Name + " takes nothing else"
	case hashOf(algorithm) == 0 || !slices.Contains(v.Families, algorithm[:len(algorithm)-len("256")]):
		return "the token is signed with " + algorithm + ", and " + v.Name + " takes only " +
			strings.Join(v.Families[:last], ", ") + " and " + v.Families[last] + " signatures"
	}
	return ""
}
