package host

import (
	"fmt"
	"os"
	"time"

	"github.com/c1cred/c1cred/internal/sys/terminal"
)

// quietWait is how long a step may take before the user hears of it.
const quietWait = 2 * time.Second

// Announce tells the user what is being waited for, unless stop is called soon.
// It keeps quiet if obvious, which may be nil, says that the terminal shows that already.
func (h *Host) Announce(notice string, obvious func(*terminal.Terminal) bool) (stop func()) {
	said := make(chan struct{})
	timer := time.AfterFunc(quietWait, func() {
		defer close(said)
		device := h.Terminal()
		if device != nil && obvious != nil && obvious(device) {
			return
		}
		h.Warnf("%s", notice)
		if device != nil && !terminal.Is(os.Stderr) { // callers such as aws hold stderr back
			fmt.Fprintln(device.Out, "c1cred:", notice)
		}
	})
	return func() {
		if !timer.Stop() {
			<-said
		}
	}
}
