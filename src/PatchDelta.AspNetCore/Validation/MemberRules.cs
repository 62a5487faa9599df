using System.ComponentModel;
using System.ComponentModel.DataAnnotations;
using PatchDelta.Shapes;

namespace PatchDelta.AspNetCore.Validation;

/// <summary>The validation attributes of one member, and what their messages call it.</summary>
internal sealed class MemberRules(Type owner, JsonField field, Attribute[] attributes)
{
    private readonly DisplayAttribute? _display = attributes.OfType<DisplayAttribute>().FirstOrDefault();
    private readonly DisplayNameAttribute? _displayName = attributes.OfType<DisplayNameAttribute>().FirstOrDefault();

    public Type Owner { get; } = owner;

    public JsonField Field { get; } = field;

    /// <summary>[Required] comes first.</summary>
    public ValidationAttribute[] Attributes { get; } =
    [.. attributes.OfType<ValidationAttribute>().OrderBy(attribute => attribute is not RequiredAttribute)];

    /// <summary>Its display name in the request's culture, or else its name in JSON.</summary>
    public string NameFor(HttpContext http, Translator? translator)
    {
        var name = _display?.GetName() ?? _displayName?.DisplayName;
        var hasOwnResource = _display is { ResourceType: not null, Name: not null };
        if (!hasOwnResource && !string.IsNullOrEmpty(name))
        {
            name = translator?.NameOf(http, Owner, name) ?? name;
        }

        return string.IsNullOrEmpty(name) ? Field.Name : name;
    }
}
