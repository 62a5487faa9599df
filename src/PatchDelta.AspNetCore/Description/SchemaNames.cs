using System.Text;

namespace PatchDelta.AspNetCore.Description;

/// <summary>Makes the parts of a component's name, in which OpenAPI allows only ASCII.</summary>
internal static class SchemaNames
{
    /// <summary>Such as <c>Customer</c>, or <c>PageOfCustomer</c> for a generic type.</summary>
    public static string Of(Type type)
    {
        if (Nullable.GetUnderlyingType(type) is { } inner)
        {
            return Of(inner);
        }

        if (type.IsArray)
        {
            return "ArrayOf" + Of(type.GetElementType()!);
        }

        var name = Of(type.Name.Split('`')[0]);
        return type.IsGenericType ? $"{name}Of{string.Join("And", type.GenericTypeArguments.Select(Of))}" : name;
    }

    /// <summary>Joins the words of a text, so that <c>/purchase-orders</c> gives <c>PurchaseOrders</c>.</summary>
    public static string Of(string text)
    {
        var name = new StringBuilder();
        var startsWord = true;
        foreach (var character in text)
        {
            if (char.IsAsciiLetterOrDigit(character))
            {
                name.Append(startsWord ? char.ToUpperInvariant(character) : character);
            }

            startsWord = !char.IsLetterOrDigit(character);
        }

        return name.ToString();
    }
}
