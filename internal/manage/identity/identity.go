// Package identity asks a tenant whose a credential is and when it ends, and
// records the end for the warnings of package expiry. Read [Fetch] first.
package identity

import (
	"cmp"
	"context"

	"github.com/c1cred/c1cred/internal/mint/expiry"
	"github.com/c1cred/c1cred/internal/provider/api"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// Identity is what a provider told of a profile. Any part may be missing.
type Identity struct {
	// Subject is the provider's ID for the owner.
	Subject, Name, Email string
	// Credential is the credential's name in ConductorOne.
	Credential string
	End        expiry.End
}

// Owner names the owner for people, or returns "".
func (i Identity) Owner() string {
	if i.Name != "" && i.Email != "" {
		return i.Name + " <" + i.Email + ">"
	}
	return cmp.Or(i.Name, i.Email, i.Subject)
}

// Fetch fails if the tenant does not say whose the token is. The rest is left out
// where the tenant withholds it, as it does from many scoped credentials.
func Fetch(ctx context.Context, h *host.Host, client api.Client) (Identity, error) {
	caller, err := client.Introspect(ctx)
	who := Identity{Subject: caller.Owner(), End: expiry.Load(h, client.Profile.ClientID)}
	if err != nil {
		return who, err
	}
	if who.Subject != "" {
		user, err := client.User(ctx, who.Subject)
		who.Name = user.DisplayName
		who.Email = user.Email
		if err != nil {
			h.Debugf("the owner's name is unknown: %v", err)
		}
	}
	if HasExpiry(client.Profile.ClientID) {
		if who.Credential, who.End, err = FetchEnd(ctx, h, client, who.Subject); err != nil {
			h.Debugf("cannot ask when the credential ends: %v", err)
		}
	}
	return who, nil
}

// HasExpiry reports whether a tenant's client ID is of a kind whose end the API keeps.
// A federation trust has no secret to expire.
func HasExpiry(clientID string) bool { return api.IsPersonal(clientID) || api.IsService(clientID) }

// FetchEnd finds the name and the end of the client's own credential. Beside an
// error it returns the end that was recorded before, if one was.
func FetchEnd(ctx context.Context, h *host.Host, client api.Client, owner string) (name string, end expiry.End, err error) {
	clientID := client.Profile.ClientID
	found, err := client.CredentialsOf(clientID, owner).Find(ctx, clientID)
	if err != nil {
		return "", expiry.Load(h, clientID), err
	}
	end = expiry.At(found.Expires)
	expiry.Save(h, clientID, end)
	return found.DisplayName, end, nil
}
