// Start Swagger UI. Its validator is a service on another host, so it stays off.

SwaggerUIBundle({ url: "openapi.json", dom_id: "#description", deepLinking: true, validatorUrl: null });
