using Newtonsoft.Json.Linq;
using PatchDelta.AspNetCore.Dtos;
using PatchDelta.AspNetCore.Entities;
using PatchDelta.AspNetCore.Stores;
using PatchDelta.Model;
using PatchDelta.Shapes;
using PatchDelta.Values;

namespace PatchDelta.AspNetCore.Rows;

/// <summary>Reads a part of an item's key from JSON. It gives null, and a problem, if that fails.</summary>
internal delegate object? KeyReader(JToken token, out Problem problem);

/// <summary>A part of the key by which a client names an item.</summary>
/// <param name="Name">In JSON.</param>
/// <param name="Field">Null where the API shows an item as nothing but its key.</param>
/// <param name="Read">Reads it from JSON.</param>
/// <param name="Parse">Reads it from a JSON Patch's path. Null for text that has no reading.</param>
internal sealed record KeyPart(string Name, JsonField? Field, KeyReader Read, Func<string, object?> Parse)
{
    /// <summary>Clients give it to a new item.</summary>
    public bool IsChosen { get; init; }
}

/// <summary>A collection that an endpoint names with <c>Children</c> or <c>Links</c>.</summary>
internal abstract class CollectionPlan
{
    public required JsonField Field { get; init; }

    /// <summary>As the API shows it.</summary>
    public required RowCollection Shown { get; init; }

    /// <summary>As the store keeps it. It is <see cref="Shown"/> unless the API's type is a DTO.</summary>
    public required RowCollection Stored { get; init; }

    public required KeyPart[] Key { get; init; }

    /// <summary>The member of an item that is this part of its key.</summary>
    public JToken? Find(JObject item, KeyPart part)
    {
        for (var property = (JProperty?)item.First; property is not null; property = (JProperty?)property.Next)
        {
            if (IsNameOf(part, property.Name))
            {
                return property.Value;
            }
        }

        return null;
    }

    public bool IsNameOf(KeyPart part, string name) =>
        part.Field is null
            ? name.Equals(part.Name, StringComparison.OrdinalIgnoreCase)
            : Shown.Item!.Fields.Find(name) == part.Field;
}

internal sealed class LinksPlan : CollectionPlan
{
    public required ReferenceTarget Target { get; init; }

    /// <summary>A newly linked entity must meet each.</summary>
    public required Func<object, HttpContext, bool>[] Conditions { get; init; }

    /// <summary>Makes the API's item of a newly linked entity.</summary>
    public required Func<object, object> Show { get; init; }
}

internal sealed class ChildrenPlan : CollectionPlan
{
    public required RowPlan Row { get; init; }

    /// <summary>Takes the place of <see cref="RowPlan.Access"/> in a new child.</summary>
    public required WriteAccess AccessInNew { get; init; }

    public required bool AllowsAdd { get; init; }

    public required bool AllowsRemove { get; init; }

    /// <summary>Null unless the API's items are DTOs.</summary>
    public required DtoMapping? Mapping { get; init; }

    public required InheritedMember[] Inherited { get; init; }

    /// <summary>The item's navigations that the endpoint does not name. They can only be sent back.</summary>
    public required JsonField[] Navigations { get; init; }
}

/// <summary>A member in which a new child takes its parent's value: a foreign key, or a scope.</summary>
/// <param name="Member">Of the stored child.</param>
/// <param name="Field">Of the API's item, if that shows it.</param>
/// <param name="Source">The name of the member that has the value.</param>
/// <param name="IsScope">That member is the patched entity's, and not the nearest parent's.</param>
internal sealed record InheritedMember(MemberPath Member, JsonField? Field, string Source, bool IsScope);

/// <summary>A foreign key that must name a row which the caller can see.</summary>
/// <param name="Member">Of the API's type.</param>
/// <param name="Stored">The name of the stored entity's member for it.</param>
/// <param name="Target">The rows that it can name.</param>
/// <param name="Conditions">The row must meet each.</param>
internal sealed record ReferencePlan(
    MemberPath Member,
    string Stored,
    ReferenceTarget Target,
    Func<object, HttpContext, bool>[] Conditions
);
