using PatchDelta.AspNetCore.Responses;
using PatchDelta.AspNetCore.Setup;
using PatchDelta.Sql;
using PatchDelta.Sql.Mapping;
using PatchDelta.Sql.Statements;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Steps;

/// <summary>
/// Makes the response's entity before the commit. A row that the entity's constructor refuses, or that a computed member
/// throws for, would answer 500 to the write that was kept and to every request after it.
/// </summary>
internal static class StoredEntity
{
    public static object? Build(PatchRequest request, UpdateStatement update, StoredRow row, out Refusal? refusal)
    {
        refusal = null;
        try
        {
            return Build(request.Endpoint, request.Changes.Latest, row);
        }
        catch (Exception e) when (Problem.IsRefusal(e) && !update.IsEmpty)
        {
            // If the row was like that before, the patch is not to blame, and this throws.
            _ = Build(request.Endpoint, request.Original, request.Row!);
            refusal = new Refusal(
                IsConflict: false,
                [(update.Assignments is [var only] ? only.Column.Path : null, Problem.Rejected)]
            );
            return null;
        }
    }

    private static object Build(PatchEndpoint endpoint, object basis, StoredRow row)
    {
        if (
            endpoint.Entity.Shape.Model.Factory is { Mistake: null } factory
            && (factory.HasArguments || endpoint.Entity.HasLogic)
        )
        {
            _ = endpoint.Map.Layout.Create(row);
        }

        var entity = endpoint.Map.Layout.Overlay(basis, row);
        if (endpoint.HasComputed)
        {
            EntityResponse.Rehearse(endpoint.Runtime.Contract, entity, endpoint.Map.Type);
        }

        return entity;
    }
}
