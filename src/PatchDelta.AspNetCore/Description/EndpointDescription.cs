using System.Text.Json.Nodes;
using PatchDelta.AspNetCore.Pipeline;
using PatchDelta.AspNetCore.Problems;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Json;

namespace PatchDelta.AspNetCore.Description;

internal sealed record BodyDescription(string MediaType, ValueSchema Schema, JsonNode? Example);

/// <param name="Name">Its name.</param>
/// <param name="Schema">Its values.</param>
/// <param name="IsRequired">Whether a request needs it.</param>
/// <param name="IsExact">The schema is more than a guess, so it replaces the generator's.</param>
internal sealed record ParameterDescription(string Name, ValueSchema Schema, bool IsRequired, bool IsExact = true);

/// <summary>
/// A status. One below 400 keeps the body that the generator found; the others have
/// <see cref="EndpointDescription.Problem"/>.
/// </summary>
internal sealed record ResponseDescription(
    int Status,
    string Description,
    params (string Name, string Description)[] Headers
);

/// <summary>What one PATCH endpoint really accepts and answers, for the OpenAPI packages.</summary>
internal sealed class EndpointDescription
{
    private static readonly ValueSchema Text = new("string");
    private static readonly (string, string) TagHeader = (
        "ETag",
        "The entity's ETag. Send it in If-Match with the next patch."
    );

    private static readonly (string, string) AppliedHeader = (
        "Preference-Applied",
        "The return preference that was applied, if the request sent one in Prefer."
    );

    private static readonly ParameterDescription IfNoneMatch = new(
        "If-None-Match",
        Text with
        {
            Description = "Send * to create the entity only if it does not exist yet.",
        },
        IsRequired: false
    );

    private static readonly ParameterDescription Prefer = new(
        "Prefer",
        Text with
        {
            Name = "PatchPreference",
            Description = "Send return=minimal to get a response with no body.",
            Values = ["return=representation", "return=minimal"],
        },
        IsRequired: false
    );

    private static readonly ValueSchema Operations = new("array")
    {
        Name = "JsonPatchOperations",
        Description = "A JSON Patch (RFC 6902). Paths refer to the entity as a GET returns it.",
        Items = new("object")
        {
            Name = "JsonPatchOperation",
            Properties =
            [
                ("op", Text with { Values = ["add", "remove", "replace", "move", "copy", "test"] }),
                ("path", Text),
                ("from", Text),
                ("value", new(null) { IsNullable = true }),
            ],
            Required = ["op", "path"],
        },
    };

    private EndpointDescription(PatchEndpoint endpoint)
    {
        var plan = endpoint.Plan;
        var isBatch = endpoint.ItemKeys is not null;

        // An example that was sent as it is would clear the entity's other members.
        Bodies = plan.IsReplacement ? [new(MediaTypes.Json, ReplacementSchemas.Of(plan), null)] : PatchesOf(endpoint);
        PathParameters = [.. endpoint.RouteValues.Select(value => RouteValueSchemas.Describe(value, endpoint))];
        Headers = isBatch ? [Prefer] : [.. PreconditionsOf(plan), Prefer];
        Responses = [.. ResponsesOf(plan, isBatch).OfType<ResponseDescription>().OrderBy(r => r.Status)];
    }

    public static ValueSchema Problem { get; } =
        new("object")
        {
            Name = "PatchProblem",
            Description = "RFC 9457.",
            Required = ["status", "title"],
            Properties =
            [
                ("type", Text),
                ("status", new("integer", "int32")),
                ("title", Text),
                ("detail", Text),
                ("code", Text),
                (
                    "operation",
                    new("integer", "int32") { Description = "The index of the JSON Patch operation that failed." }
                ),
                ("errors", new("object") { Items = new("array") { Items = Text } }),
                (
                    "violations",
                    new("array")
                    {
                        Items = new("object")
                        {
                            Name = "PatchViolation",
                            Properties =
                            [
                                ("pointer", Text),
                                ("code", Text),
                                ("rule", Text with { IsNullable = true }),
                                ("params", new("object") { Items = new(null) }),
                                ("detail", Text),
                            ],
                            Required = ["pointer", "code", "detail"],
                        },
                    }
                ),
            ],
        };

    public BodyDescription[] Bodies { get; }

    public ParameterDescription[] PathParameters { get; }

    public ParameterDescription[] Headers { get; }

    public ResponseDescription[] Responses { get; }

    /// <summary>Null for an endpoint that is not PatchDelta's.</summary>
    public static EndpointDescription? From(IEnumerable<object> metadata) =>
        metadata.OfType<PatchEndpoint>().LastOrDefault() is { } endpoint ? new(endpoint) : null;

    private static BodyDescription[] PatchesOf(PatchEndpoint endpoint)
    {
        var patch = PatchSchemas.Of(endpoint.Plan);
        var example = Examples.MergePatch(endpoint.Plan, patch);
        if (endpoint.ItemKeys is { } keys)
        {
            return [BatchSchemas.Describe(endpoint.Plan, keys, new(MediaTypes.Json, patch, example), Operations)];
        }

        JsonArray operations =
        [
            .. example.Select(m => new JsonObject
            {
                ["op"] = "replace",
                ["path"] = "/" + JsonPointer.Escape(m.Key),
                ["value"] = m.Value?.DeepClone(),
            }),
        ];
        return
        [
            new(MediaTypes.MergePatch, patch, example),
            new(MediaTypes.Json, patch, example.DeepClone()),
            new(MediaTypes.JsonPatch, Operations, operations),
        ];
    }

    private static ParameterDescription[] PreconditionsOf(PatchPlan plan) =>
        plan.Creates ? [IfMatchOf(plan) with { IsRequired = false }, IfNoneMatch] : [IfMatchOf(plan)];

    private static ParameterDescription IfMatchOf(PatchPlan plan) =>
        new(
            "If-Match",
            Text with
            {
                Description = "The ETag of the entity as you read it, with its quotes.",
            },
            plan.RequiresIfMatch
        );

    private static IEnumerable<ResponseDescription?> ResponsesOf(PatchPlan plan, bool isBatch)
    {
        (string, string)[] successHeaders = isBatch ? [AppliedHeader] : [TagHeader, AppliedHeader];
        var stored = isBatch
            ? "Each entity as it is now stored, with its ETag, in the order of the request's items."
            : "The entity as it is now stored.";
        var ifMatch = isBatch ? "An item's ifMatch" : "If-Match";
        var hasDatabase = plan.Store.Saves;
        var hasPolicies = plan.AccessRules.Policies.Length + plan.Source.Policies.Length > 0 || plan.Row.HasPolicies;
        var invalidIs400 = plan.Options.ValidationStatusCode == StatusCodes.Status400BadRequest;
        return
        [
            new(200, stored, successHeaders),
            plan.Creates
                ? new(201, "The entity was created.", [("Location", "The entity's address."), .. successHeaders])
                : null,
            new(204, "The patch was saved, and the request asked for no response body.", successHeaders),
            new(
                400,
                invalidIs400
                    ? "The request is not well formed, or members are invalid."
                    : "The request is not well formed."
            ),
            hasPolicies ? new(403, "The caller may not change this entity or member.") : null,
            new(404, "There is no such entity."),
            new(
                409,
                plan.IsReplacement
                    ? "The version is out of date, or the entity conflicts with other data."
                    : "The version is out of date, the patch conflicts with other data, or a JSON Patch operation failed."
            ),
            new(
                412,
                plan.Creates
                    ? "If-Match does not match, or If-None-Match is * and the entity exists."
                    : $"{ifMatch} does not match."
            ),
            new(413, "The patch is too large."),
            new(
                415,
                "The media type or charset is not supported.",
                (plan.IsReplacement ? "Accept" : MediaTypes.AcceptPatch, "The supported media types.")
            ),
            invalidIs400 ? null : new(422, "One or more members are invalid. The response lists the errors."),
            plan.RequiresIfMatch ? new(428, $"{ifMatch} is missing.") : null,
            hasDatabase ? new(500, "If the code is outcome_unknown, the patch may or may not have been saved.") : null,
            hasDatabase
                ? new(
                    503,
                    "The entity is locked or the database is unavailable. Nothing was changed.",
                    ("Retry-After", "The number of seconds to wait before trying again.")
                )
                : null,
        ];
    }
}
