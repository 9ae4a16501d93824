package hint

import (
	"encoding/base64"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/profile/c1"
	"github.com/c1cred/c1cred/internal/sys/weburl"
)

func FuzzSubjectHint(f *testing.F) {
	f.Add(`{"aud":["a",1],"exp":1e300,"iss":"\u001b"}`)
	f.Add(`{"aud":"acme.example","iat":1,"sub":"a\nb"}`)
	p := &profile.Profile{Tenant: c1.Tenant{Origin: weburl.Origin{Host: "acme.example"}}}
	f.Fuzz(func(t *testing.T, claims string) {
		hint := subjectProblem(p, "e30."+base64.RawURLEncoding.EncodeToString([]byte(claims))+".c2ln", time.Now())
		if hint == "" || len(hint) > 4000 || strings.ContainsAny(hint, "\n\x1b") {
			t.Errorf("unsafe to show: %q", hint)
		}
	})
}
