package engine

import (
	"context"
	"sync"
	"time"

	"github.com/c1cred/c1cred/internal/fault"
	"github.com/c1cred/c1cred/internal/sys/shutdown"
)

var errClosed = fault.New(fault.Unavailable, "%w", shutdown.ErrClosed)

// tasks owns the engine's goroutines.
type tasks struct {
	ctx    context.Context // ends at stop
	cancel context.CancelFunc

	mutex   sync.Mutex
	running sync.WaitGroup
}

func newTasks() *tasks {
	ctx, cancel := context.WithCancel(context.Background())
	return &tasks{ctx: ctx, cancel: cancel}
}

// start runs task in the background, and reports false if it is too late for that.
func (t *tasks) start(task func(context.Context)) bool {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.ctx.Err() != nil {
		return false
	}
	t.running.Go(func() { task(t.ctx) })
	return true
}

func (t *tasks) stop() {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.cancel()
}

// wait gives up on a task that is blocked at a prompt, which no context can end.
func (t *tasks) wait() {
	ended := make(chan struct{})
	go func() {
		t.running.Wait()
		close(ended)
	}()
	select {
	case <-ended:
	case <-time.After(2 * time.Second):
	}
}
