using PatchDelta.Model;

namespace PatchDelta;

/// <summary>One property that changed, or one JSON value that did not convert.</summary>
public sealed class DeltaObject
{
    private object? _newValue;

    /// <summary>Creates an empty, successful delta, for a mock or a change of your own.</summary>
    public DeltaObject() => Label = DeltaLabel.Empty;

    internal DeltaObject(DeltaLabel label, object? originalValue, object? newValue)
    {
        Label = label;
        OriginalValue = originalValue;
        _newValue = newValue;
    }

    /// <summary>The property's name; <c>Address.Zip</c> for a member of a complex type.</summary>
    public string PropertyName
    {
        get => Label.Name;
        set => Label = Label with { Name = value };
    }

    /// <summary>The property's <see cref="DeltaObjectAliasAttribute"/>. Default: its name.</summary>
    public string PropertyAlias
    {
        get => Label.Alias ?? Label.Name;
        set => Label = Label with { Alias = value };
    }

    /// <summary>The value before the change.</summary>
    public object? OriginalValue { get; set; }

    /// <summary>The value after the change; on a failure, the text that was sent.</summary>
    public object? NewValue
    {
        get => _newValue;
        set
        {
            _newValue = value;
            Label = Label.IsSettled ? Label with { IsSettled = false } : Label;
        }
    }

    /// <summary><see cref="OriginalValue"/> as its <c>ToString()</c> gives it, or null for null.</summary>
    public string? StringifiedOriginalValue
    {
        get => Label.OriginalText ?? OriginalValue?.ToString();
        set => Label = Label with { OriginalText = value };
    }

    /// <summary><see cref="NewValue"/> as its <c>ToString()</c> gives it, or null for null.</summary>
    public string? StringifiedNewValue
    {
        get => Label.NewText ?? NewValue?.ToString();
        set => Label = Label with { NewText = value };
    }

    /// <summary>Whether the value converted. Default: <see cref="ValueConversionStatus.Success"/>.</summary>
    public ValueConversionStatus ValueConversionStatus
    {
        get => Label.Status;
        set => Label = Label with { Status = value };
    }

    /// <summary>On a failure, one of <see cref="DeltaErrorCodes"/>.</summary>
    public string? ErrorCode
    {
        get => Label.ErrorCode;
        set => Label = Label with { ErrorCode = value };
    }

    /// <summary>On a failure, a sentence that says what to send.</summary>
    public string? ErrorMessage
    {
        get => Label.ErrorMessage;
        set => Label = Label with { ErrorMessage = value };
    }

    /// <summary>On a failure, the JSON Pointer of the value, such as <c>/address/zip</c>.</summary>
    public string? ErrorPointer
    {
        get => Label.ErrorPointer;
        set => Label = Label with { ErrorPointer = value };
    }

    internal DeltaLabel Label { get; private set; }
}
