package retry

import (
	"context"
	"time"
)

// Hedge runs first. If that has not ended after a third of the time that ctx has left, it runs second
// beside it, and returns the earlier success. So a try that hangs does not use up the
// whole timeout, and one that is merely slow is not given up. Both have ended when it returns.
func Hedge[T any](ctx context.Context, first, second func(context.Context) (T, error)) (T, error) {
	deadline, ok := ctx.Deadline()
	if !ok {
		return first(ctx)
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	var secondValue T
	secondWon := make(chan bool, 1)
	timer := time.AfterFunc(time.Until(deadline)/3, func() {
		value, err := second(ctx)
		if err == nil {
			secondValue = value
			cancel()
		}
		secondWon <- err == nil
	})
	value, err := first(ctx)
	if timer.Stop() {
		return value, err
	}
	if err == nil {
		cancel()
	}
	if <-secondWon && err != nil {
		return secondValue, nil
	}
	return value, err
}
