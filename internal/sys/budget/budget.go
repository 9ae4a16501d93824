// Package budget carries a request's overall deadline in its context. Unlike a
// context's own deadline, it does not run while a person is being asked.
//
// Start one with [New], and call [Deadline] for each request or [Pause] for each prompt.
package budget

import (
	"context"
	"sync"
	"time"
)

// PromptTimeout is how long a step waits for a person.
const PromptTimeout = 2 * time.Minute

type budget struct {
	parent   *budget
	optional bool

	mutex sync.Mutex
	end   time.Time
}

type contextKey struct{}

func from(ctx context.Context) *budget {
	b, _ := ctx.Value(contextKey{}).(*budget)
	return b
}

func (b *budget) deadline() time.Time {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.end
}

// New starts a budget of d, whatever is left of the one in ctx.
func New(ctx context.Context, d time.Duration) context.Context {
	return context.WithValue(ctx, contextKey{}, &budget{end: time.Now().Add(d)})
}

// Within starts a budget of at most d, inside any that ctx has.
func Within(ctx context.Context, d time.Duration) context.Context {
	outer := from(ctx)
	if outer == nil {
		return New(ctx, d)
	}
	end := time.Now().Add(min(d, time.Until(outer.deadline())))
	return context.WithValue(ctx, contextKey{}, &budget{parent: outer, optional: outer.optional, end: end})
}

// Optional is [Within] for work that the request can do without, such as an early
// renewal. It is not worth stopping a program for a dialog.
func Optional(ctx context.Context, d time.Duration) context.Context {
	ctx = Within(ctx, d)
	from(ctx).optional = true
	return ctx
}

// IsOptional reports whether ctx is inside an [Optional] budget.
func IsOptional(ctx context.Context) bool { return from(ctx) != nil && from(ctx).optional }

// Deadline returns a context that ends when the budget does.
func Deadline(ctx context.Context) (context.Context, context.CancelFunc) {
	if b := from(ctx); b != nil {
		return context.WithDeadline(ctx, b.deadline())
	}
	return context.WithCancel(ctx)
}

// Pause returns the context for a step that waits for a person, and the
// function to call when it is over. The time between is given back.
func Pause(ctx context.Context) (context.Context, context.CancelFunc) {
	start := time.Now()
	ctx, cancel := context.WithTimeout(ctx, PromptTimeout)
	return ctx, func() {
		cancel()
		spent := time.Since(start)
		for b := from(ctx); b != nil; b = b.parent {
			b.mutex.Lock()
			b.end = b.end.Add(spent)
			b.mutex.Unlock()
		}
	}
}

type eachTryKey struct{}

// ForEachTry makes [Try] compute the deadline anew for each try, so that it includes any [Pause] before that try.
func ForEachTry(ctx context.Context) context.Context {
	return context.WithValue(ctx, eachTryKey{}, true)
}

// Try is [Deadline] below [ForEachTry], and adds no deadline elsewhere.
func Try(ctx context.Context) (context.Context, context.CancelFunc) {
	if ctx.Value(eachTryKey{}) == nil {
		return context.WithCancel(ctx)
	}
	return Deadline(ctx)
}
