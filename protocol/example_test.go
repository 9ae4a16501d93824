package protocol_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/http"

	"github.com/c1cred/c1cred/protocol"
)

func ExampleClient_Get() {
	ctx := context.Background()
	reply, err := protocol.Client{}.Get(ctx, protocol.GetRequest{Profile: "work"})
	if failure, ok := errors.AsType[*protocol.Error](err); ok && failure.Code == protocol.CodeNotFound {
		log.Fatal("run c1cred add first")
	} else if err != nil {
		log.Fatal(err)
	}
	req, _ := http.NewRequestWithContext(ctx, http.MethodGet, reply.APIRoot+"/auth/introspect", nil)
	req.Header = reply.Headers
	fmt.Println(req.URL)
}
