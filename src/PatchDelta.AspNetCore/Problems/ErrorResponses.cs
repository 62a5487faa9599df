using PatchDelta.Parsing;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Problems;

/// <summary>Every refusal, with its status and its <c>code</c>. Programs depend on both.</summary>
internal static class ErrorResponses
{
    public const string ValidationFailed = "validation_failed";

    public static readonly ProblemResult BadRoute = new(
        400,
        null,
        "A value in the request's address or headers is not valid."
    );
    public static readonly ProblemResult NotFound = new(404, "not_found", "There is no such entity.");
    public static readonly ProblemResult StaleVersion = new(
        409,
        "conflict",
        "The entity has changed.",
        "Read it again, and send the patch for its current version."
    );
    public static readonly ProblemResult PreconditionFailed = new(
        412,
        "precondition_failed",
        "The precondition does not hold.",
        "Read the entity again, and send its ETag in If-Match, with the quotes."
    );
    public static readonly ProblemResult AggregateChanged = new(
        412,
        "precondition_failed",
        "The precondition does not hold.",
        "Read the entity again, and send its ETag in If-Match, with the quotes. The ETag must come from a response that shows the same children and links as this endpoint."
    );

    public static readonly ProblemResult TagWeakened = new(
        412,
        "precondition_failed",
        "The precondition does not hold.",
        "The ETag was altered, probably by a proxy that compresses responses. "
            + "Send it without the W/ prefix and without a suffix such as -gzip."
    );
    public static readonly ProblemResult BatchHasNoTag = new(
        412,
        "precondition_failed",
        "The precondition does not hold.",
        "A batch has no ETag of its own. "
            + "Remove the If-Match header, and send each entity's ETag in the ifMatch member of its item."
    );

    public static readonly ProblemResult UnsupportedCoding = new(
        415,
        "unsupported_media_type",
        "The body's media type is not supported.",
        "Send the body without a Content-Encoding."
    )
    {
        AcceptEncoding = "identity",
    };
    public static readonly ProblemResult PreconditionRequired = new(
        428,
        "precondition_required",
        "The request needs If-Match.",
        "Read the entity, and send its ETag in If-Match."
    );
    public static readonly ProblemResult CreationNotAsked = new(
        428,
        "precondition_required",
        "The request needs If-None-Match.",
        "There is no such entity. To create it, send If-None-Match: *."
    );

    public static readonly ProblemResult AlreadyExists = new(
        412,
        "precondition_failed",
        "The precondition does not hold.",
        "The entity exists already. To change it, send the patch without If-None-Match."
    );

    public static readonly ProblemResult Unavailable = new(
        503,
        "unavailable",
        "The entity is busy or out of reach.",
        "Nothing was changed. Send the request again."
    );
    public static readonly ProblemResult OutcomeUnknown = new(
        500,
        "outcome_unknown",
        "The patch may or may not have been saved.",
        "Read the entity to see whether it changed before you send the patch again."
    );

    public static ProblemResult UnsupportedMediaType(string detail) =>
        new(415, "unsupported_media_type", "The body's media type is not supported.", detail);

    /// <param name="single">What a single patch with these headers would be refused with, if it would.</param>
    public static ProblemResult UnsupportedForBatch(ProblemResult? single) => OnlyJson(single, MediaTypes.AcceptPatch);

    /// <inheritdoc cref="UnsupportedForBatch"/>
    public static ProblemResult UnsupportedForReplacement(ProblemResult? single) => OnlyJson(single, "Accept");

    public static ProblemResult TooLarge(string detail) => new(413, "too_large", "The patch is too large.", detail);

    public static ProblemResult TooManyChildren(PatchDeltaOptions options) =>
        TooLarge(
            FormattableString.Invariant(
                $"A request may send at most {options.MaxChildRows} child items and links, and may not add to an entity that would then have more."
            )
        );

    /// <summary>The same refusal, with the item of a list that it is about.</summary>
    public static ProblemResult About(List<Step> item, ProblemResult refusal) =>
        new(refusal.Status, refusal.Code, refusal.Title, refusal.Detail)
        {
            Faults = [new JsonError(new Problem(refusal.Code!, refusal.Detail ?? refusal.Title)) { Steps = item }],
        };

    public static ProblemResult Malformed(string detail) =>
        new(400, "malformed_json", "The body is not well formed.", detail);

    public static ProblemResult InvalidText(string detail) =>
        new(400, "invalid_encoding", "The body is not valid text.", detail);

    public static ProblemResult TooDeep(string detail) =>
        new(400, "too_deep", "The patch is nested too deeply.", detail);

    public static ProblemResult NotAnObject(string detail) =>
        new(400, "not_an_object", "The patch is not a JSON object.", detail);

    public static ProblemResult SentTwice(JsonField field) =>
        Duplicate($"The member '{field.Name}' is sent under two names. Send it once.");

    public static ProblemResult Unparsed(ParseError error) =>
        error.Kind switch
        {
            ParseErrorKind.InvalidEncoding => InvalidText(error.Message),
            ParseErrorKind.Duplicate => Duplicate(error.Message),
            ParseErrorKind.TooDeep => TooDeep(error.Message),
            ParseErrorKind.TooManyTokens => TooLarge(error.Message),
            _ => Malformed(error.Message),
        };

    public static ProblemResult Forbidden(IReadOnlyList<JsonError> members) =>
        new(403, "forbidden", "You may not make this change.") { Faults = members };

    public static ProblemResult OperationFailed(int index, string detail) =>
        new(409, "conflict", "The JSON Patch does not apply.", detail) { Operation = index };

    public static ProblemResult Clash(IReadOnlyList<JsonError> faults) =>
        new(409, "conflict", "The patch conflicts with other data.") { Faults = faults };

    public static ProblemResult Invalid(PatchDeltaOptions options, IReadOnlyList<JsonError> faults, int count)
    {
        var detail =
            count > faults.Count
                ? FormattableString.Invariant($"Only the first {faults.Count} errors are listed.")
                : null;
        return new(options.ValidationStatusCode, ValidationFailed, "The patch has invalid members.", detail)
        {
            Faults = faults,
        };
    }

    public static ProblemResult Duplicate(string detail) =>
        new(400, "duplicate_member", "A member is sent twice.", detail);

    private static ProblemResult OnlyJson(ProblemResult? single, string header)
    {
        var cause =
            single == UnsupportedCoding
                ? single
                : UnsupportedMediaType($"Send UTF-8 with the header Content-Type: {MediaTypes.Json}.");
        return new(cause.Status, cause.Code, cause.Title, cause.Detail)
        {
            Accepted = (header, MediaTypes.Json),
            AcceptEncoding = cause.AcceptEncoding,
        };
    }
}
