package vault

import (
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"strings"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/token"
)

// An item's name is PROFILE.CREDENTIAL.TIME-RANDOM-HOME. CREDENTIAL is a digest, or else "probe".
// HOME tells whose it is, since all of a user's config folders share the system's keychain.
// Up to format 3, names had no HOME, and a probe's was probe.RANDOM.

// itemPrefix begins the names of all items for this profile and credential.
func itemPrefix(p *profile.Profile) string {
	sum := sha256.Sum256([]byte(p.ClientID + "\n" + p.Provider()))
	return fmt.Sprintf("%s.%x.", p.Name, sum[:4])
}

// NewName names a new item. A secret is never overwritten, so that replacing
// the profile file is the single step that switches from old to new.
func (v *Vault) NewName(p *profile.Profile) string { return itemPrefix(p) + v.newSuffix() }

func (v *Vault) probeName(p *profile.Profile) string { return p.Name + ".probe." + v.newSuffix() }

func (v *Vault) newSuffix() string {
	return v.host.Now().UTC().Format("20060102-150405") + "-" + strings.ToLower(rand.Text()[:6]) + "-" + v.homeTag()
}

func (v *Vault) homeTag() string { return token.Digest(resolve(v.folder()))[:6] }

// homeOf is "" for a name without one.
func homeOf(item string) string {
	const withHome = 4
	if parts := strings.Split(item[strings.LastIndex(item, ".")+1:], "-"); len(parts) == withHome {
		return parts[withHome-1]
	}
	return ""
}

// ProfileOf names the profile for which an item was stored, or is "" if the item's name does not say.
func ProfileOf(item string) string {
	rest, isToken := strings.CutPrefix(item, tokenPrefix)
	parts := strings.Split(rest, ".")
	end := len(parts) - 2
	if isToken {
		end = len(parts) - 1
	}
	name := strings.Join(parts[:max(end, 0)], ".")
	if profile.CheckName(name) != nil {
		return ""
	}
	return name
}

// tokenPrefix begins with a character that no profile name does.
const tokenPrefix = "_cached."

func tokenName(p *profile.Profile, kind string) string { return tokenPrefix + p.Name + "." + kind }
