using Newtonsoft.Json.Linq;

namespace PatchDelta.Shapes;

/// <summary>One member's or type's values, through the app's serializer.</summary>
internal abstract class SerializerCodec
{
    /// <summary>The app has set a converter or a format, so the built-in rules may not read what is written.</summary>
    public abstract bool IsCustom { get; }

    /// <summary>The JSON that a response would hold.</summary>
    public abstract JToken Write(object value);

    /// <summary>False leaves the token to the built-in rules. Throws whatever the app's converter throws.</summary>
    public abstract bool TryRead(JToken token, out object? value);

    /// <summary>For the items of this list or dictionary.</summary>
    public abstract SerializerCodec ForItem(Type itemType);
}
