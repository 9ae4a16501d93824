package kube

import (
	"os"
	"testing"
	"time"
)

const fromClientGo = `{"kind":"ExecCredential","apiVersion":"client.authentication.k8s.io/v1","spec":{"cluster":{"server":"https://k8s.example","config":null},"interactive":false}}` + "\n"

func Example() {
	req, _ := Decode(fromClientGo) // a plugin passes os.Getenv(Variable)
	_ = Reply{APIVersion: req.APIVersion, Token: "t0k3n", Expires: time.Unix(1800000000, 5)}.Encode(os.Stdout)
	// Output:
	//
	//
	//
	//
	//
	//
	//
	//
	//
	//
	//
	//
	//
	//
	// {"apiVersion":"client.authentication.k8s.io/v1","kind":"ExecCredential","status":{"token":"t0k3n","expirationTimestamp":"2027-01-15T08:00:00Z"}}
}

func TestDecodeTakesWhatClientGoSends(t *testing.T) {
	if req, err := Decode(fromClientGo); err != nil || req != (Request{V1, "https://k8s.example", true}) {
		t.Errorf("%+v, %v", req, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(fromClientGo)
	f.Add(`{"APIVersion":"` + V1Beta1 + `","spec":{"Cluster":{"server":"a"}},"spec":{"cluster":{},"interactive":true}}`)
	f.Fuzz(func(t *testing.T, info string) {
		if got, err := Decode(info); err == nil && got.APIVersion != V1 && got.APIVersion != V1Beta1 {
			t.Errorf("got %+v", got)
		}
	})
}
