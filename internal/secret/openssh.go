package secret

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rsa"
	"math/big"

	"github.com/c1cred/c1cred/internal/secret/sshwire"
)

const openSSHMagic = "openssh-key-v1\x00"

func (s *search) readOpenSSH(f sshwire.Fields) {
	cipher := string(f.Next())
	_, _, _, _ = f.Next(), f.Next(), f.Take(4), f.Next() // the derivation, its options, the count of keys, the public key
	private := sshwire.Fields(f.Next())
	switch {
	case private == nil:
		s.note(damagedKey, errDamaged())
	case cipher != "none":
		s.note(unusableKey, errEncryptedOpenSSH())
	default:
		private.Take(8) // two check numbers
		if signer := sshKey(&private); signer != nil {
			s.take(newKey(signer))
		} else {
			s.note(unusableKey, errAlteredOrWeak())
		}
	}
}

// sshKey returns nil for a key that is altered or of another kind.
func sshKey(f *sshwire.Fields) crypto.Signer {
	switch string(f.Next()) {
	case "ssh-ed25519":
		_, both := f.Next(), f.Next()
		if len(both) == ed25519.PrivateKeySize && bytes.Equal(ed25519.NewKeyFromSeed(both[:ed25519.SeedSize]), both) {
			return ed25519.PrivateKey(both)
		}
	case "ssh-rsa":
		n, e, d, _, p, q := f.Number(), f.Number(), f.Number(), f.Number(), f.Number(), f.Number()
		if max(n.BitLen(), p.BitLen(), q.BitLen()) > 8*longestNumber {
			return nil
		}
		private := &rsa.PrivateKey{PublicKey: rsa.PublicKey{N: n, E: int(e.Int64())}, D: d, Primes: []*big.Int{p, q}}
		if private.Precompute(); private.Validate() == nil {
			return private
		}
	case "ecdsa-sha2-nistp256":
		return sshECDSAKey(f, elliptic.P256())
	case "ecdsa-sha2-nistp384":
		return sshECDSAKey(f, elliptic.P384())
	case "ecdsa-sha2-nistp521":
		return sshECDSAKey(f, elliptic.P521())
	}
	return nil
}

func sshECDSAKey(f *sshwire.Fields, curve elliptic.Curve) crypto.Signer {
	_, point, d := f.Next(), f.Next(), f.Number()
	bits := curve.Params().BitSize
	if d.BitLen() > bits {
		return nil
	}
	private, err := ecdsa.ParseRawPrivateKey(curve, d.FillBytes(make([]byte, (bits+7)/8)))
	if err != nil {
		return nil
	}
	if public, err := private.PublicKey.Bytes(); err != nil || !bytes.Equal(public, point) {
		return nil
	}
	return private
}
