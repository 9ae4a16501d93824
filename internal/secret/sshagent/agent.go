// Package sshagent has an ssh-agent sign, with a deadline. Fill in a [Key], and call [Key.Sign].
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

// The messages of the protocol, draft-ietf-sshm-ssh-agent.
const (
	listRequest = 11
	listAnswer  = 12
	signRequest = 13
	signAnswer  = 14
)

// Find fails with [ErrNoKey] unless the agent lists the key. It asks no person.
func (k Key) Find(ctx context.Context) error {
	list, err := k.ask(ctx, []byte{listRequest}, listAnswer)
	if err != nil {
		return err
	}
	blob := sshwire.Blob(k.Public)
	list.Take(4) // the count of keys
	for len(list) > 0 {
		if bytes.Equal(list.Next(), blob) {
			return nil
		}
		list.Skip() // the comment
	}
	return fmt.Errorf("%w %s", ErrNoKey, sshwire.Fingerprint(blob))
}

// Sign returns the signature unchecked, and one of ECDSA as DER.
func (k Key) Sign(ctx context.Context, algorithm string, message []byte) ([]byte, error) {
	request := slices.Concat([]byte{signRequest}, sshwire.Strings(sshwire.Blob(k.Public), message), sshwire.Uint32(flagsFor(algorithm)))
	answer, err := k.ask(ctx, request, signAnswer)
	if err != nil {
		return nil, err
	}
	signature := sshwire.Fields(answer.Next())
	format := string(signature.Next())
	value := sshwire.Fields(signature.Next())
	switch {
	case format == "ssh-rsa":
		return nil, errors.New("signs with SHA-1, which no JWT allows")
	case strings.HasPrefix(format, "ecdsa-"):
		r := value.Number()
		s := value.Number()
		return asn1.Marshal([]*big.Int{r, s})
	}
	return value, nil
}

func flagsFor(algorithm string) uint32 {
	const (
		rsaWithSHA256 = 2
		rsaWithSHA512 = 4
	)
	switch algorithm {
	case "RS256":
		return rsaWithSHA256
	case "RS512":
		return rsaWithSHA512
	}
	return 0
}

// ask sends one request on a connection of its own, and returns the fields of the wanted answer.
func (k Key) ask(ctx context.Context, request []byte, want byte) (sshwire.Fields, error) {
	conn, err := dial(ctx, k.Socket)
	if err != nil {
		return nil, fmt.Errorf("cannot be reached: %w", err)
	}
	defer conn.Close()
	stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
	defer stop()
	answer, err := roundTrip(conn, request)
	switch {
	case errors.Is(err, errNotAnAgent):
		return nil, err
	case err != nil:
		return nil, fmt.Errorf("gave no answer: %w", cmp.Or(ctx.Err(), err))
	case answer[0] != want:
		return nil, ErrRefused
	}
	return answer[1:], nil
}

var errNotAnAgent = errors.New("does not speak the agent's protocol")

func roundTrip(conn io.ReadWriter, request []byte) ([]byte, error) {
	if _, err := conn.Write(sshwire.Strings(request)); err != nil {
		return nil, err
	}
	var size uint32
	if err := binary.Read(conn, binary.BigEndian, &size); err != nil {
		return nil, err
	}
	if size == 0 || size > text.Limit {
		return nil, errNotAnAgent
	}
	answer := make([]byte, size)
	_, err := io.ReadFull(conn, answer)
	return answer, err
}
