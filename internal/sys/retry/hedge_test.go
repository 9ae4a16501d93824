package retry

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestHedge(t *testing.T) {
	const never = time.Hour
	errDown := errors.New("down")
	type try struct {
		takes time.Duration
		err   error
	}
	for name, c := range map[string]struct {
		first, second try
		want          string
		after         time.Duration
	}{
		"a quick answer":        {try{time.Second, nil}, try{0, nil}, "first", time.Second},
		"a quick failure":       {try{time.Second, errDown}, try{0, nil}, "", time.Second},
		"a hang":                {try{never, nil}, try{time.Second, nil}, "second", 11 * time.Second},
		"a slow server":         {try{25 * time.Second, nil}, try{25 * time.Second, nil}, "first", 25 * time.Second},
		"the second fails":      {try{15 * time.Second, nil}, try{0, errDown}, "first", 15 * time.Second},
		"the first fails later": {try{12 * time.Second, errDown}, try{5 * time.Second, nil}, "second", 15 * time.Second},
		"both hang":             {try{never, nil}, try{never, nil}, "", 30 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				attempt := func(value string, as try) func(context.Context) (string, error) {
					return func(ctx context.Context) (string, error) {
						if err := errors.Join(Sleep(ctx, as.takes), as.err); err != nil {
							return "", err
						}
						return value, nil
					}
				}
				ctx, cancel := context.WithTimeout(t.Context(), 30*time.Second)
				defer cancel()
				start := time.Now()
				got, err := Hedge(ctx, attempt("first", c.first), attempt("second", c.second))
				if took := time.Since(start); got != c.want || (err == nil) != (c.want != "") || took != c.after {
					t.Errorf("%q, %v after %s", got, err, took)
				}
			})
		})
	}
}
