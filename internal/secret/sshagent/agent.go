// Package sshagent has an ssh-agent sign, with a deadline. Fill in a [Key], and call [Key.Sign].
package sshagent

import (
	"bytes"
	"context"
	"crypto"
	"encoding/asn1"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
)

// The causes of an error.
var (
	ErrNoKey   = errors.New("does not hold the key")
	ErrRefused = errors.New("refused to sign")
)

// Key is one key in the agent at Socket.
type Key struct {
	Socket string
	Public crypto.PublicKey
}

// Offers reports whether any agent can sign with the JWS algorithm.
func Offers(algorithm string) bool {
	return algorithm != "RS384" && !strings.HasPrefix(algorithm, "PS")
}

// Find fails with [ErrNoKey] unless the agent lists the key. It asks no person.
func (k Key) Find(ctx context.Context) error {
	return k.withAgent(ctx, func(client agent.ExtendedAgent, public ssh.PublicKey) error {
		listed, err := client.List()
		if err != nil {
			return explain(ctx, err)
		}
		isOurs := func(key *agent.Key) bool { return bytes.Equal(key.Blob, public.Marshal()) }
		if !slices.ContainsFunc(listed, isOurs) {
			return fmt.Errorf("%w %s", ErrNoKey, ssh.FingerprintSHA256(public))
		}
		return nil
	})
}

// Sign returns the signature unchecked, and one of ECDSA as DER.
func (k Key) Sign(ctx context.Context, algorithm string, message []byte) (signature []byte, err error) {
	err = k.withAgent(ctx, func(client agent.ExtendedAgent, public ssh.PublicKey) error {
		answer, err := client.SignWithFlags(public, message, flagsFor(algorithm))
		if err != nil {
			return explain(ctx, err)
		}
		signature, err = forJWT(answer)
		return err
	})
	return signature, err
}

func flagsFor(algorithm string) agent.SignatureFlags {
	switch algorithm {
	case "RS256":
		return agent.SignatureFlagRsaSha256
	case "RS512":
		return agent.SignatureFlagRsaSha512
	}
	return 0
}

func forJWT(signature *ssh.Signature) ([]byte, error) {
	if signature.Format == ssh.KeyAlgoRSA {
		return nil, errors.New("signs with SHA-1, which no JWT allows")
	}
	if !strings.HasPrefix(signature.Format, "ecdsa-") {
		return signature.Blob, nil
	}
	var numbers struct{ R, S *big.Int }
	if err := ssh.Unmarshal(signature.Blob, &numbers); err != nil {
		return nil, errNotAnAgent
	}
	return asn1.Marshal(numbers)
}

// withAgent runs use on a connection that is closed when ctx ends.
func (k Key) withAgent(ctx context.Context, use func(agent.ExtendedAgent, ssh.PublicKey) error) error {
	public, err := ssh.NewPublicKey(k.Public)
	if err != nil {
		return fmt.Errorf("cannot hold such a key: %w", err)
	}
	conn, err := dial(ctx, k.Socket)
	if err != nil {
		return fmt.Errorf("cannot be reached: %w", err)
	}
	defer conn.Close()
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer stop()
	// Without Close, the client reads only after it has written, which a pipe on Windows needs.
	return use(agent.NewClient(struct{ io.ReadWriter }{conn}), public)
}

var errNotAnAgent = errors.New("does not speak the agent's protocol")

// explain classifies the library's error, which has only its text to go by.
func explain(ctx context.Context, err error) error {
	switch message := err.Error(); {
	case ctx.Err() != nil:
		return fmt.Errorf("gave no answer: %w", ctx.Err())
	case strings.HasPrefix(message, "agent: failed to"):
		return ErrRefused
	case strings.Contains(message, "too large"):
		return errNotAnAgent
	}
	return fmt.Errorf("gave no answer: %w", err)
}
