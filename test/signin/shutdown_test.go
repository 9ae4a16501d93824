package signin

import (
	"context"
	"errors"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/c1cred/c1cred/helper"
	"github.com/c1cred/c1cred/internal/testbed/idp"
	"github.com/c1cred/c1cred/internal/testbed/rig"
	"github.com/c1cred/c1cred/internal/testbed/tenant"
	"github.com/c1cred/c1cred/protocol"
)

// slowRefresh is a person whose provider holds back its answer to the next refresh.
type slowRefresh struct {
	*rig.Home
	idp *idp.Server
	// sent is closed once the provider has used the refresh token up.
	sent, released chan struct{}
}

// newSlowRefresh needs no browser, and so works on every system.
func newSlowRefresh(t *testing.T) *slowRefresh {
	t.Helper()
	s := &slowRefresh{Home: rig.NewParallel(t), idp: idp.Start(), sent: make(chan struct{}), released: make(chan struct{})}
	t.Cleanup(s.idp.Close)
	rig.Must(t, os.CopyFS(s.ConfigDir(), os.DirFS("../testdata/format-2/person")))
	s.WriteProfile("work", strings.Replace(s.Read(s.ProfilePath("work")), "https://idp.acme.example", s.idp.URL, 1))
	s.idp.Resume("ada", idp.RefreshPrefix+"B7Q6YMKWW5DGIWH6S5REPEOWYJ")
	s.Set("C1CRED_PASSPHRASE=format two")
	s.idp.Set(idp.Options{Secret: "desktop-secret"})
	return s
}

func (s *slowRefresh) holdNext() {
	s.idp.Set(idp.Options{Secret: "desktop-secret", After: tenant.First(1, func(http.ResponseWriter, *http.Request) bool {
		close(s.sent)
		select {
		case <-s.released:
		case <-s.T.Context().Done():
		}
		return false
	})})
}

// answerLater leaves time for a process to end, as it should not.
func (s *slowRefresh) answerLater() {
	time.AfterFunc(300*time.Millisecond, func() { close(s.released) })
}

func (s *slowRefresh) stillSignedIn() {
	s.T.Helper()
	s.Run("token", "work", "--refresh").Silent()
}

func TestARefreshOutlastsTheProgramOfExec(t *testing.T) {
	s := newSlowRefresh(t)
	j := rig.StartJob(t, s.Home, "--renew", "work")
	s.holdNext()
	s.Run("clear", "work").OK() // which exec notices, and renews in the background
	<-s.sent
	s.answerLater()
	j.End().OK()
	s.stillSignedIn()
}

func TestCloseWaitsForARefresh(t *testing.T) {
	s := newSlowRefresh(t)
	s.holdNext()
	tokens := helper.New(helper.Config{Env: s.Env})
	ctx, giveUp := context.WithCancel(t.Context())
	go func() { <-s.sent; giveUp() }()
	if _, err := tokens.TokenSource(ctx, work).Token(); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	s.answerLater()
	rig.Must(t, tokens.Close())
	select {
	case <-s.released:
	default:
		t.Error("Close did not wait for the answer")
	}
	if _, err := tokens.Get(t.Context(), work); !errors.Is(err, helper.ErrUnavailable) {
		t.Errorf("after Close: %v", err)
	}
	s.stillSignedIn()
}

func TestAClientThatGivesUpKillsNoRefresh(t *testing.T) {
	s := newSlowRefresh(t)
	s.holdNext()
	ctx, giveUp := context.WithCancel(t.Context())
	go func() { <-s.sent; giveUp(); s.answerLater() }()
	if _, err := (protocol.Client{Path: rig.Binary, Env: s.Env}).Get(ctx, protocol.GetRequest{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	s.stillSignedIn()
}

var work = helper.Request{Profile: "work"}
