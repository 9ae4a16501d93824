//go:build unix

package simulation

import (
	"sync/atomic"
	"time"
)

// clock derives a machine's clocks from the simulation's, which drives timers and stands still while the machine sleeps.
type clock struct {
	boot time.Time
	// slept and wrong are durations: all sleep so far, and the wall clock's error.
	slept, wrong atomic.Int64
}

func (c *clock) trueTime() time.Time { return time.Now().Add(time.Duration(c.slept.Load())) }

func (c *clock) wall() time.Time { return c.trueTime().Add(time.Duration(c.wrong.Load())) }

func (c *clock) sinceBoot() time.Duration { return c.trueTime().Sub(c.boot) }
