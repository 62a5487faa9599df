namespace PatchDelta;

/// <summary>
/// The result of comparing an object with a JSON object: the changes, and the JSON values that could not be converted.
/// </summary>
public sealed class DeltaGroup
{
    private List<DeltaObject>? _deltas;
    private List<DeltaObject>? _failures;
    private GroupValueConversionStatus? _status;

    /// <summary>The changes, in the order in which their properties are declared.</summary>
    public List<DeltaObject> DeltaObjects
    {
        get => _deltas ?? LazyInitializer.EnsureInitialized(ref _deltas, static () => [])!;
        set => _deltas = value;
    }

    /// <summary>The JSON values that could not be converted to their properties' types.</summary>
    public List<DeltaObject> DeltaObjectsValueConversionFail
    {
        get => _failures ?? LazyInitializer.EnsureInitialized(ref _failures, static () => [])!;
        set => _failures = value;
    }

    /// <summary>
    /// Whether none, some or all of the values failed to convert. Unless you set it, it is computed from the two lists.
    /// </summary>
    public GroupValueConversionStatus ValueConversionStatus
    {
        get => _status ?? StatusOfLists();
        set => _status = value;
    }

    private GroupValueConversionStatus StatusOfLists()
    {
        if (_failures is not { Count: > 0 })
        {
            return GroupValueConversionStatus.NoneFailed;
        }

        return _deltas is { Count: > 0 } ? GroupValueConversionStatus.SomeFailed : GroupValueConversionStatus.AllFailed;
    }
}
