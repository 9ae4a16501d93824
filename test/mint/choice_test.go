package mint

import (
	"testing"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestTheOnlyProfileIsTheLastChoice(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Run("token", "--format", "json").Prints(0, `"profile":"work"`)
	h.Pipe(`{"uri":"https://elsewhere.example"}`, "get").Prints(3)
	h.With("C1CRED_PROFILE=gone").Run("token").Says(3, `no profile "gone"`)
	h.Profile("other")
	h.Run("token").Says(3, "name one of other, work")
	h.Profile("default")
	h.Run("token", "--format", "json").Prints(0, `"profile":"default"`)
}

// Where the disk ignores case, the other spelling would reach the file, but not its secret or tokens.
func TestAProfileHasOneSpelling(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	before := h.Read(h.ProfilePath("work"))
	h.Run("token", "Work").Says(3, "did you mean work?")
	h.Run("remove", "Work").Says(3, "did you mean work?")
	h.Run("remove", "WORK", "--force").Says(3, "did you mean work?")
	h.Run("add", "Work", "--force", "--client-id", h.Client.ID, "--secret-env", "SECRET", "--no-verify")
	if h.Read(h.ProfilePath("work")) != before {
		t.Error("the profile was changed under another name")
	}
}
