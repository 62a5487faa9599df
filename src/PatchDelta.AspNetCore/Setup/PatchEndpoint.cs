using Microsoft.AspNetCore.Routing.Patterns;
using PatchDelta.AspNetCore.Responses;
using PatchDelta.AspNetCore.Validation;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Sql.Mapping;

namespace PatchDelta.AspNetCore.Setup;

/// <summary>A key column, and the route value that the generated loader takes it from. With no route value, a scope gives it.</summary>
internal sealed record KeySource(ColumnMap Column, string? RouteValue, Func<string, object?> Parse);

/// <summary>A member that every row must match. It has no column where there is no database.</summary>
internal sealed record ScopeRule(Leaf Leaf, ColumnMap? Column, Func<HttpContext, object?> Value);

/// <summary>One PATCH endpoint, worked out and checked at start-up. The filter and the OpenAPI description both read it.</summary>
internal sealed class PatchEndpoint
{
    public required PatchRuntime Runtime { get; init; }

    public required EndpointSettings Settings { get; init; }

    /// <summary>The route's pattern, which holds nothing that a client sent.</summary>
    public required string Route { get; init; }

    public required IReadOnlyList<RoutePatternParameterPart> RouteValues { get; init; }

    public required EntityShape Entity { get; init; }

    public required TableMap Map { get; init; }

    /// <summary>Null where the handler stores the entity itself.</summary>
    public required ConnectionSource? Connections { get; init; }

    /// <summary>Empty where the app has its own loader.</summary>
    public required KeySource[] Keys { get; init; }

    public required ScopeRule[] Scopes { get; init; }

    public required Access Access { get; init; }

    public required (string Policy, MemberPath Member)[] MemberPolicies { get; init; }

    /// <summary>The visible members whose value in a body is a precondition.</summary>
    public required Field[] Versions { get; init; }

    /// <summary>A visible member, at any depth, is computed or has a converter, so writing the entity runs the app's code.</summary>
    public required bool HasComputed { get; init; }

    public required EntityValidator Validator { get; init; }

    public required EntityTag Tag { get; init; }

    /// <summary>Learnt from the last request: the loader asks for the connection before it awaits anything.</summary>
    public bool LoaderNeedsConnection { get; set; }
}
