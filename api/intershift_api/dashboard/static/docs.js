// Start Swagger UI.

/** Swagger UI takes any media type with "json" in it for JSON, so it would show and send the lines in quotes. */
const jsonLinesAsText = () => ({
  afterLoad() {
    const sample = this.fn.getSampleSchema;
    this.fn.getSampleSchema = (schema, type, ...rest) =>
      sample(schema, type === "application/x-ndjson" ? "text/plain" : type, ...rest);
  },
});

SwaggerUIBundle({
  url: "openapi.json",
  dom_id: "#description",
  deepLinking: true,
  plugins: [jsonLinesAsText],
  validatorUrl: null, // It is a service on another host.
});
