package secret_test

import (
	"context"
	"path/filepath"

	"github.com/c1cred/c1cred/internal/mint/source"
	"github.com/c1cred/c1cred/internal/profile"
	"github.com/c1cred/c1cred/internal/secret"
	"github.com/c1cred/c1cred/internal/sys/host"
)

// The tests inside package secret cannot import the issuer, which imports it.
func init() {
	secret.MintForTest = func(ctx context.Context, p *profile.Profile, keyPassword string) error {
		home := filepath.Dir(p.CAFile)
		sources := source.NewFactory(host.New(host.Config{Env: []string{"C1CRED_HOME=" + home, "C1CRED_KEY_PASSWORD=" + keyPassword}}))
		defer sources.Close()
		src, err := sources.For(ctx, p)
		if err == nil {
			_, err = src.Mint(ctx)
		}
		return err
	}
}
