package secret

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rsa"
	"encoding/pem"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/c1cred/c1cred/internal/secret/sshwire"
	"github.com/c1cred/c1cred/internal/text"
)

// The format is in OpenSSH's PROTOCOL.key.
const (
	openSSHMagic = "openssh-key-v1\x00"
	// checkSize is that of two equal numbers, by which OpenSSH knows a right passphrase.
	checkSize = 8
)

// readOpenSSH takes data that begins with [openSSHMagic].
func (s *search) readOpenSSH(data []byte) {
	file := sshwire.Fields(data[len(openSSHMagic):])
	cipher := string(file.Next())
	derivation := string(file.Next())
	options := file.Next()
	file.Take(4) // the count of keys
	public := sshwire.Fields(file.Next())
	private := sshwire.Fields(file.Next())
	if private == nil {
		s.note(damagedKey, errDamaged())
		return
	}
	if kind := string(public.Next()); kind == "ssh-dss" || strings.HasPrefix(kind, "sk-") {
		s.note(unusableKey, errKind(text.Excerpt(kind)))
		return
	}
	if cipher == "none" {
		s.readSSHKey(private)
		return
	}
	encryption, ok := parseSSHEncryption(cipher, derivation, options)
	if !ok {
		s.note(unusableKey, errOpenSSHCipher(cipher))
		return
	}
	s.unlock("OpenSSH key", encryption.rounds*bcryptWeight, func(password string) bool {
		plain := encryption.decrypt(private, file, password)
		if plain != nil {
			s.readSSHKey(plain)
		}
		return plain != nil
	})
}

func (s *search) readSSHKey(private sshwire.Fields) {
	private.Take(checkSize)
	signer := parseSSHKey(&private)
	if signer == nil {
		s.note(unusableKey, errAlteredOrWeak())
		return
	}
	s.take(newKey(signer))
}

// parseSSHKey returns nil for a key that is altered or of another kind.
func parseSSHKey(f *sshwire.Fields) crypto.Signer {
	switch keyType := string(f.Next()); {
	case keyType == "ssh-ed25519":
		return parseSSHEd25519(f)
	case keyType == "ssh-rsa":
		return parseSSHRSA(f)
	case sshwire.Curve(keyType) != nil:
		return parseSSHECDSA(f, sshwire.Curve(keyType))
	}
	return nil
}

func parseSSHEd25519(f *sshwire.Fields) crypto.Signer {
	f.Skip() // the public half
	key := ed25519.PrivateKey(f.Next())
	if len(key) != ed25519.PrivateKeySize || !halvesAgree(key) {
		return nil
	}
	return key
}

// halvesAgree reports whether the key's second half is the public key of its seed.
func halvesAgree(key ed25519.PrivateKey) bool { return key.Equal(ed25519.NewKeyFromSeed(key.Seed())) }

func parseSSHRSA(f *sshwire.Fields) crypto.Signer {
	n := f.Number()
	e := f.Number()
	d := f.Number()
	f.Skip() // the inverse of q
	p := f.Number()
	q := f.Number()
	if max(n.BitLen(), p.BitLen(), q.BitLen()) > 8*maxNumberSize {
		return nil
	}
	key := &rsa.PrivateKey{PublicKey: rsa.PublicKey{N: n, E: int(e.Int64())}, D: d, Primes: []*big.Int{p, q}}
	key.Precompute()
	if key.Validate() != nil {
		return nil
	}
	return key
}

func parseSSHECDSA(f *sshwire.Fields, curve elliptic.Curve) crypto.Signer {
	f.Skip() // the curve, again
	point := f.Next()
	d := f.Number()
	bits := curve.Params().BitSize
	if d.BitLen() > bits {
		return nil
	}
	key, err := ecdsa.ParseRawPrivateKey(curve, d.FillBytes(make([]byte, (bits+7)/8)))
	if err != nil {
		return nil
	}
	if public, err := key.PublicKey.Bytes(); err != nil || !bytes.Equal(public, point) {
		return nil
	}
	return key
}

// OpenSSH is the private key as ssh-add takes it, without a password.
func (s Secret) OpenSSH() ([]byte, error) {
	const comment = "c1cred"
	const blockSize = 8
	key, err := marshalSSHKey(s.Key)
	if err != nil {
		return nil, err
	}
	private := slices.Concat(make([]byte, checkSize), key, sshwire.Strings([]byte(comment)))
	for padding := byte(1); len(private)%blockSize != 0; padding++ {
		private = append(private, padding)
	}
	unencrypted := sshwire.Strings([]byte("none"), []byte("none"), nil)
	keys := sshwire.Strings(sshwire.Blob(s.Key.Public()), private)
	file := slices.Concat([]byte(openSSHMagic), unencrypted, sshwire.Uint32(1), keys)
	return pem.EncodeToMemory(&pem.Block{Type: "OPENSSH PRIVATE KEY", Bytes: file}), nil
}

// marshalSSHKey undoes [parseSSHKey].
func marshalSSHKey(signer crypto.Signer) ([]byte, error) {
	public := sshwire.Blob(signer.Public())
	switch key := signer.(type) {
	case ed25519.PrivateKey:
		return slices.Concat(public, sshwire.Strings(key)), nil
	case *ecdsa.PrivateKey:
		d, err := key.Bytes()
		return slices.Concat(public, sshwire.Strings(sshwire.Number(new(big.Int).SetBytes(d)))), err
	case *rsa.PrivateKey:
		p := key.Primes[0]
		q := key.Primes[1]
		fields := [][]byte{[]byte("ssh-rsa")}
		for _, n := range []*big.Int{key.N, big.NewInt(int64(key.E)), key.D, new(big.Int).ModInverse(q, p), p, q} {
			fields = append(fields, sshwire.Number(n))
		}
		return sshwire.Strings(fields...), nil
	}
	return nil, fmt.Errorf("OpenSSH has no key of the type %T", signer)
}
