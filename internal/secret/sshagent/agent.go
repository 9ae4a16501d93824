// Package sshagent has an ssh-agent sign (draft-ietf-sshm-ssh-agent).
package sshagent

import (
	"bytes"
	"cmp"
	"context"
	"crypto"
	"encoding/asn1"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/big"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/secret/sshwire"
	"github.com/c1cred/c1cred/internal/text"
)

// The messages of the protocol.
const (
	listRequest, listAnswer = 11, 12
	signRequest, signAnswer = 13, 14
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
	list, err := k.ask(ctx, []byte{listRequest}, listAnswer)
	if err != nil {
		return err
	}
	blob := sshwire.Blob(k.Public)
	for list.Take(4); len(list) > 0; list.Next() { // their count, and each with a comment
		if bytes.Equal(list.Next(), blob) {
			return nil
		}
	}
	return fmt.Errorf("%w %s", ErrNoKey, sshwire.Fingerprint(blob))
}

// Sign returns the signature unchecked, and one of ECDSA as DER.
func (k Key) Sign(ctx context.Context, algorithm string, message []byte) ([]byte, error) {
	flags := map[string]byte{"RS256": 2, "RS512": 4}[algorithm]
	answer, err := k.ask(ctx, slices.Concat([]byte{signRequest}, sshwire.Strings(sshwire.Blob(k.Public), message), []byte{0, 0, 0, flags}), signAnswer)
	if err != nil {
		return nil, err
	}
	answer = answer.Next()
	switch format, signature := string(answer.Next()), sshwire.Fields(answer.Next()); {
	case format == "ssh-rsa":
		return nil, errors.New("signs with SHA-1, which no JWT allows")
	case strings.HasPrefix(format, "ecdsa-"):
		return asn1.Marshal([]*big.Int{signature.Number(), signature.Number()})
	default:
		return signature, nil
	}
}

func (k Key) ask(ctx context.Context, request []byte, want byte) (sshwire.Fields, error) {
	conn, err := dial(ctx, k.Socket)
	if err != nil {
		return nil, fmt.Errorf("cannot be reached: %w", err)
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	var size uint32
	if _, err = conn.Write(sshwire.Strings(request)); err == nil {
		err = binary.Read(conn, binary.BigEndian, &size)
	}
	if err == nil && (size == 0 || size > text.Limit) {
		return nil, errors.New("does not speak the agent's protocol")
	}
	answer := make([]byte, size)
	if err == nil {
		_, err = io.ReadFull(conn, answer)
	}
	switch {
	case err != nil:
		return nil, fmt.Errorf("gave no answer: %w", cmp.Or(ctx.Err(), err))
	case answer[0] != want:
		return nil, ErrRefused
	}
	return answer[1:], nil
}
