package mint

import (
	"os"
	"sync"
	"testing"
	"time"

	"github.com/c1cred/c1cred/internal/testbed/rig"
)

func TestParallelCallersSaveEveryShortToken(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work", `timeout = "2m"`)
	h.Tenant.SetLife(2 * time.Second)
	var callers sync.WaitGroup
	for range 6 {
		callers.Go(func() {
			for range 5 {
				if r := h.Run("token", "work"); r.Code != 0 || r.Stderr != "" {
					t.Error(r)
				}
			}
		})
	}
	callers.Wait()
}

func TestClearOutwaitsAReader(t *testing.T) {
	h := rig.NewParallel(t)
	h.Profile("work")
	h.Token("work")
	reader, err := os.Open(h.Files(".token")[0])
	if err != nil {
		t.Fatal(err)
	}
	wait := h.Start(h.Command("c1cred", "clear", "work"))
	time.Sleep(time.Second)
	_ = reader.Close()
	wait().OK()
	if len(h.Files(".token")) > 0 {
		t.Error("the token is still there")
	}
}
