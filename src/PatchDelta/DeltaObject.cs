using PatchDelta.Model;

namespace PatchDelta;

/// <summary>The change to one property, or one JSON value that could not be converted to its property's type.</summary>
public sealed class DeltaObject
{
    private object? _newValue;

    /// <summary>
    /// Creates an empty delta whose status is <see cref="ValueConversionStatus.Success"/>, for a test or to describe a
    /// change of your own.
    /// </summary>
    public DeltaObject() => Label = DeltaLabel.Empty;

    internal DeltaObject(DeltaLabel label, object? originalValue, object? newValue)
    {
        Label = label;
        OriginalValue = originalValue;
        _newValue = newValue;
    }

    /// <summary>
    /// The name of the property, or a path such as <c>Address.Zip</c> for a member of a complex type.
    /// </summary>
    public string PropertyName
    {
        get => Label.Name;
        set => Label = Label with { Name = value };
    }

    /// <summary>
    /// The alias from the property's <see cref="DeltaObjectAliasAttribute"/>, or the property's name if it has no
    /// alias.
    /// </summary>
    public string PropertyAlias
    {
        get => Label.Alias ?? Label.Name;
        set => Label = Label with { Alias = value };
    }

    /// <summary>The value before the change.</summary>
    public object? OriginalValue { get; set; }

    /// <summary>The value after the change or, if the conversion failed, the text that was sent.</summary>
    public object? NewValue
    {
        get => _newValue;
        set
        {
            _newValue = value;
            Label = Label.IsSettled ? Label with { IsSettled = false } : Label;
        }
    }

    /// <summary>The result of <c>ToString()</c> on <see cref="OriginalValue"/>, or null if the value is null.</summary>
    public string? StringifiedOriginalValue
    {
        get => Label.OriginalText ?? OriginalValue?.ToString();
        set => Label = Label with { OriginalText = value };
    }

    /// <summary>The result of <c>ToString()</c> on <see cref="NewValue"/>, or null if the value is null.</summary>
    public string? StringifiedNewValue
    {
        get => Label.NewText ?? NewValue?.ToString();
        set => Label = Label with { NewText = value };
    }

    /// <summary>
    /// Whether the JSON value was converted to the property's type. The default is
    /// <see cref="ValueConversionStatus.Success"/>.
    /// </summary>
    public ValueConversionStatus ValueConversionStatus
    {
        get => Label.Status;
        set => Label = Label with { Status = value };
    }

    /// <summary>If the conversion failed, one of the <see cref="DeltaErrorCodes"/>.</summary>
    public string? ErrorCode
    {
        get => Label.ErrorCode;
        set => Label = Label with { ErrorCode = value };
    }

    /// <summary>If the conversion failed, a message that tells the client what to send.</summary>
    public string? ErrorMessage
    {
        get => Label.ErrorMessage;
        set => Label = Label with { ErrorMessage = value };
    }

    /// <summary>If the conversion failed, the JSON Pointer to the value, such as <c>/address/zip</c>.</summary>
    public string? ErrorPointer
    {
        get => Label.ErrorPointer;
        set => Label = Label with { ErrorPointer = value };
    }

    internal DeltaLabel Label { get; private set; }
}
