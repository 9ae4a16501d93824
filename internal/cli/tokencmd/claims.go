package tokencmd

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/c1cred/c1cred/internal/mint/engine"
	"github.com/c1cred/c1cred/internal/sys/console"
	"github.com/c1cred/c1cred/internal/token/jwt"
)

// decoded is the output of token --claims. It has no signature, so it is no credential.
type decoded struct {
	Header json.RawMessage `json:"header"`
	Claims json.RawMessage `json:"claims"`
	// Times has each claim that is a time, in words.
	Times map[string]string `json:"times,omitempty"`
}

func printClaims(ctx context.Context, con *console.Console, eng *engine.Engine, req engine.Request) error {
	req.Kept = true // without its signature, it is of no use
	got, err := eng.Get(ctx, req)
	if err != nil {
		return err
	}
	out := decoded{Times: map[string]string{}}
	out.Header, _ = jwt.HeaderOf[json.RawMessage](got.Value)
	out.Claims, _ = jwt.Claims[json.RawMessage](got.Value)
	claims, isJWT := jwt.Claims[map[string]json.RawMessage](got.Value)
	if !isJWT || out.Header == nil {
		con.Logf("the token of %s is opaque: it is not a JWT, so it has no claims to show", got.Source.Profile.Label())
		return nil
	}
	for _, name := range []string{"auth_time", "iat", "nbf", "exp"} {
		if seconds, err := strconv.ParseFloat(string(claims[name]), 64); err == nil && math.Abs(seconds) < 1e11 {
			out.Times[name] = describeTime(time.Unix(int64(seconds), 0), con.Host.Now())
		}
	}
	return console.PrintIndented(con, out)
}

func describeTime(t, now time.Time) string {
	distance := t.Sub(now).Round(time.Second)
	if distance > 0 {
		return fmt.Sprintf("%s (in %s)", t.UTC().Format(time.RFC3339), distance)
	}
	return fmt.Sprintf("%s (%s ago)", t.UTC().Format(time.RFC3339), distance.Abs())
}
